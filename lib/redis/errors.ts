/**
 * A call on a `RedisDeque` failed for a reason on the server's side. Unless it is of a subclass
 * that says otherwise, nothing was changed beyond what `added` and `removed` report.
 */
export class RedisDequeError extends Error {
  /** The class name, as it appears in stack traces. */
  override name = "RedisDequeError";
  /** How many elements an `addBulk` or `retryFailed` had certainly added when it failed. */
  added = 0;
  /** The elements that a `removeBulk` had removed when it failed. They are the caller's now. */
  removed: unknown[] = [];
}

/** The server could not be reached in time. The step was not carried out, so it is safe to repeat. */
export class UnreachableError extends RedisDequeError {
  /** The class name, as it appears in stack traces. */
  override name = "UnreachableError";
}

/** A write was sent and no reply came. It may or may not take effect, and is not sent again. */
export class UnknownOutcomeError extends RedisDequeError {
  /** The class name, as it appears in stack traces. */
  override name = "UnknownOutcomeError";
}

/** Something else stored bytes in the deque that are no element of its type. */
export class DamagedElementError extends RedisDequeError {
  /** The class name, as it appears in stack traces. */
  override name = "DamagedElementError";
  /** The bytes of each such entry. If the call was one that removes, they have been removed. */
  stored: Uint8Array[] = [];
}

/** Whether the server is out of reach, which may pass, as opposed to having refused. */
export function isOutage(error: unknown): error is UnreachableError | UnknownOutcomeError {
  return error instanceof UnreachableError || error instanceof UnknownOutcomeError;
}

export function disposedError(action: string): Error {
  return new RedisDequeError(`Cannot ${action}: this RedisDeque has been disposed of`);
}

/** Whether the server refused because the deque was destroyed, lost or replaced. */
export function isGone(error: unknown): boolean {
  return error instanceof RedisDequeError && error.message.includes(" answered: GONE ");
}
