// The kinds of input, and one way to read the bytes of each.

import { argumentError, describe } from "../internal/arguments.ts";
import {
  absolutePath,
  HAS_FILE_SYSTEM,
  openFile,
  statFile,
  streamFile,
} from "../runtime/file_system.ts";
import { GZIP_SIGNATURE } from "../runtime/gunzip.ts";
import { startsWith } from "./encoding.ts";

/** A regular file is read in pieces that grow to this, since often only its start is wanted. */
const MAX_READ_BYTES = 2 ** 18;
export const MIN_READ_BYTES = 2 ** 14;

type Stream = ReadableStream<unknown> | AsyncIterable<unknown>;

/** `name` is what errors call it. */
export type Input = { readonly name: string } & ({ path: string } | { data: Blob | Stream });

export interface ByteSource {
  /** Gives undefined at the end. The bytes are good until the next call. */
  read(): Promise<Uint8Array | undefined> | Uint8Array | undefined;
  /** It may be called during a read. */
  close(): unknown;
}

/** An input as one pass over it finds it. */
export interface CheckedInput {
  readonly name: string;
  readonly size?: number;
  /** Only of a regular file. */
  readonly path?: string;
  open(): ByteSource;
  /** Is called instead of `open`, if the pass ends before it gets here. */
  discard?(): unknown;
}

const usedStreams = new WeakSet<Stream>();

function has<K extends PropertyKey>(value: unknown, method: K): value is Record<K, () => unknown> {
  return typeof (value as Record<K, unknown> | undefined)?.[method] === "function";
}

export function inputsOf(action: string, given: unknown): Input[] {
  if (!Array.isArray(given)) return [inputOf(action, given, "")];
  return Array.from(given, (each, index) => inputOf(action, each, ` ${index}`));
}

function inputOf(action: string, given: unknown, index: string): Input {
  if (typeof given === "string" && /^(file|https?):\/\//i.test(given)) given = new URL(given);
  if (given instanceof URL && given.protocol !== "file:") {
    const wanted = "a URL must be a file: URL; for another, pass the body of its fetch";
    throw argumentError(action, wanted, given.protocol);
  }
  if (given instanceof URL || (typeof given === "string" && given !== "")) {
    if (!HAS_FILE_SYSTEM) {
      throw argumentError(action, "a browser has no paths; pass a File or a stream", `${given}`);
    }
    const path = absolutePath(given);
    return { name: typeof given === "string" ? given : path, path };
  }
  if (given instanceof Blob) return { name: (given as File).name || `<blob${index}>`, data: given };
  if (given instanceof ReadableStream || has(given, Symbol.asyncIterator)) {
    const { path } = given as { path?: unknown };
    return { name: typeof path === "string" ? path : `<stream${index}>`, data: given as Stream };
  }
  const wanted = "the input must be a path, a file: URL, a Blob, a stream of bytes or an array " +
    "of these (for text or bytes in memory, pass new Blob([data]))";
  throw argumentError(action, wanted, given);
}

/** Whether it is a regular file that is not gzip, and so can be read from any position. */
export function isSeekable(input: Input): boolean {
  try {
    if (!("path" in input) || statFile(input.path).kind !== "regular") return false;
    const file = openFile(input.path), head = file.read(0, GZIP_SIGNATURE.length);
    file.close();
    return !startsWith(head, GZIP_SIGNATURE);
  } catch {
    return false; // `checkInput` will say why.
  }
}

/** Throws if a file is missing, or a stream is used up. */
export function checkInput(input: Input): CheckedInput {
  const { name } = input;
  if ("path" in input) {
    const { path } = input, { kind, size } = statFile(path);
    if (kind === "directory") {
      throw new TypeError(`Cannot read ${name}: it is a directory; pass an array of its files`);
    }
    if (kind === "other") return { name, open: () => readStream(name, streamFile(path)) };
    openFile(path).close(); // It may exist and yet be forbidden.
    return { name, size, path, open: () => readFile(path) };
  }
  const { data } = input;
  if (data instanceof Blob) {
    return { name, size: data.size, open: () => readStream(name, data.stream()) };
  }
  if (usedStreams.has(data)) {
    throw new TypeError(`Cannot read ${name} again: it is a stream, which one reading uses up`);
  }
  if (has(data, "getReader") || has(data, "pipe") || has(data, "next")) usedStreams.add(data);
  // A Node stream that fails before its turn would end the process. Reading it throws the error.
  if (has(data, "pipe")) (data as { on?(...args: unknown[]): void }).on?.("error", () => {});
  const open = () => readStream(name, data);
  return { name, open, discard: () => open().close() };
}

function readFile(path: string): ByteSource {
  const file = openFile(path);
  let position = 0;
  return {
    read() {
      const size = Math.min(Math.max(position, MIN_READ_BYTES), MAX_READ_BYTES);
      const bytes = file.read(position, position + size);
      position += bytes.length;
      return bytes.length > 0 ? bytes : undefined;
    },
    close: file.close,
  };
}

export function readStream(name: string, stream: Stream): ByteSource {
  const { next, close } = iterate(stream);
  return {
    async read() {
      const { done, value } = await next();
      if (done) return undefined;
      if (value instanceof ArrayBuffer) return new Uint8Array(value);
      if (ArrayBuffer.isView(value)) {
        return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
      }
      throw new TypeError(
        `Cannot read ${name}: the stream must give bytes, so set no encoding on it; received ` +
          describe(value),
      );
    },
    close,
  };
}

/** An iterator alone would close a stream only once the read in hand was over. */
function iterate(stream: Stream) {
  if (stream instanceof ReadableStream) {
    const reader = stream.getReader();
    return { next: () => reader.read(), close: () => reader.cancel() };
  }
  const iterator = stream[Symbol.asyncIterator]();
  const close = () => has(stream, "destroy") ? stream.destroy() : iterator.return?.();
  return { next: () => iterator.next(), close };
}
