/** Thrown when a method needs a key that the map does not hold. */
export class KeyNotFoundError extends RangeError {
  /** The class name, as it appears in stack traces. */
  override name = "KeyNotFoundError";
}

/** Thrown when a collection is changed, or re-entered, while one of its loops or callbacks runs. */
export class ConcurrentModificationError extends Error {
  /** The class name, as it appears in stack traces. */
  override name = "ConcurrentModificationError";
}

/** Thrown by every use of a shared collection, once a thread has died in the middle of changing it. */
export class BrokenCollectionError extends Error {
  /** The class name, as it appears in stack traces. */
  override name = "BrokenCollectionError";
}
