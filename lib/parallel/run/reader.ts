// One way to read and to close iterators, async iterators and streams.

export type LazySource = Iterable<unknown> | AsyncIterable<unknown> | ReadableStream<unknown>;

export interface Reader {
  readonly isAsync: boolean;
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
  /** `finished` says that the source has ended or thrown, and `reading` that a `next` is pending. */
  close(finished: boolean, reading: boolean): unknown;
}

function has<K extends PropertyKey>(value: unknown, method: K): value is Record<K, () => unknown> {
  return typeof (value as Record<K, unknown> | undefined)?.[method] === "function";
}

export function isSource(value: unknown): value is LazySource {
  return has(value, Symbol.iterator) || has(value, Symbol.asyncIterator) || isStream(value);
}

/** Whether reading it uses it up. */
export function isSingleUse(source: LazySource): boolean {
  return has(source, "next") || isStream(source) || has(source, "pipe");
}

function isStream(value: unknown): value is ReadableStream<unknown> {
  return value instanceof ReadableStream;
}

export function openReader(source: LazySource): Reader {
  if (isStream(source)) return readStream(source);
  const isAsync = has(source, Symbol.asyncIterator);
  const iterator = isAsync
    ? (source as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    : (source as Iterable<unknown>)[Symbol.iterator]();
  return {
    isAsync,
    next: () => iterator.next(),
    close(finished, reading) {
      // The iterator of a Node stream would close it only after its next piece of data.
      if (reading && has(source, "pipe") && has(source, "destroy")) source.destroy();
      return finished ? undefined : iterator.return?.();
    },
  };
}

/** Not by its iterator, which some browsers lack and which cannot be closed during a read. */
function readStream(stream: ReadableStream<unknown>): Reader {
  const reader = stream.getReader();
  return {
    isAsync: true,
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    close(finished) {
      const cancelled = finished ? undefined : reader.cancel();
      reader.releaseLock();
      return cancelled;
    },
  };
}
