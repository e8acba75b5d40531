// The same bytes as each kind of input, and reading them in small blocks.

import { decodeBlock } from "../../lib/files/decode.ts";
import type { FileSource } from "../../lib/files/file_source.ts";
import { builtin } from "../../lib/runtime/platform.ts";
import type { FileInput } from "../../mod.ts";
import { assertRejects, assertStringIncludes, fc } from "../deps.ts";
import { RUNTIME } from "../tools/runner/platform.ts";

export type Bytes = Uint8Array<ArrayBuffer>;
export type Defer = (cleanUp: () => unknown) => void;

/** What errors call an input that has a name. */
export const NAME = "input.dat";

export const MAY_WRITE: boolean = RUNTIME === "deno"
  ? (["read", "write", "env"] as const)
    .every((name) => Deno.permissions.querySync({ name }).state === "granted")
  : RUNTIME !== "browser";

/** For a contract that writes files. */
export const WITH_PATHS = {
  when: (_: unknown, runtime: string) => runtime !== "browser" && MAY_WRITE,
};

export function temporaryFile(bytes: Bytes, defer: Defer): string {
  const fs = builtin("node:fs"), { join } = builtin("node:path");
  const folder = fs.mkdtempSync(join(builtin("node:os").tmpdir(), "cloister-"));
  defer(() => fs.rmSync(folder, { recursive: true }));
  fs.writeFileSync(join(folder, NAME), bytes);
  return join(folder, NAME);
}

export const utf8 = (text: string): Bytes => new TextEncoder().encode(text);

export function concat(...parts: Iterable<number>[]): Bytes {
  return Uint8Array.from(parts.flatMap((part) => [...part]));
}

export function utf16(text: string, littleEndian: boolean): Bytes {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) view.setUint16(2 * i, text.charCodeAt(i), littleEndian);
  return new Uint8Array(view.buffer);
}

/** The encodings that need no option. */
export const encoders = fc.constantFrom(
  utf8,
  utf8,
  (text: string) => utf8(`\ufeff${text}`),
  (text: string) => utf16(`\ufeff${text}`, true),
  (text: string) => utf16(`\ufeff${text}`, false),
);

export async function gzip(bytes: Bytes): Promise<Bytes> {
  const stream = new Blob([bytes]).stream().pipeThrough(new CompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** In pieces of 1, 2, 3 and more bytes. */
function* piecesOf(bytes: Bytes): Generator<Bytes> {
  for (let start = 0, size = 1; start < bytes.length; start += size++) {
    yield bytes.slice(start, start + size);
  }
}

export function streamOf(bytes: Bytes): ReadableStream<Bytes> {
  const pieces = piecesOf(bytes);
  return new ReadableStream({
    pull(controller) {
      const { done, value } = pieces.next();
      done ? controller.close() : controller.enqueue(value);
    },
  });
}

/** A stream that gives `text`, and then waits for ever. */
export function stalledStream(text: string) {
  const state = { cancelled: false };
  const stream = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(utf8(text)),
    cancel: () => void (state.cancelled = true),
  });
  return { stream, state };
}

/** In three members, the second empty, cut with no regard for lines or characters. */
async function gzipInMembers(bytes: Bytes): Promise<Bytes> {
  const half = bytes.length >> 1;
  const parts = [bytes.slice(0, half), new Uint8Array(), bytes.slice(half)];
  return concat(...await Promise.all(parts.map(gzip)));
}

type MakeInput = (bytes: Bytes, defer: Defer) => FileInput | Promise<FileInput>;

export const NAMED_INPUTS: Record<string, MakeInput> = {
  ...MAY_WRITE && {
    path: temporaryFile,
    url: (bytes, defer) => builtin("node:url").pathToFileURL(temporaryFile(bytes, defer)) as URL,
    gzipPath: async (bytes, defer) => temporaryFile(await gzip(bytes), defer),
  },
  file: (bytes) => new File([bytes], NAME),
  gzipFile: async (bytes) => new File([await gzipInMembers(bytes)], NAME),
};

export const INPUTS: Record<string, MakeInput> = {
  ...NAMED_INPUTS,
  stream: streamOf,
  gzipStream: async (bytes) => streamOf(await gzipInMembers(bytes)),
  ...RUNTIME !== "browser" && {
    nodeStream: (bytes) => builtin("node:stream").Readable.from(piecesOf(bytes)),
  },
};

export const inputKinds = fc.constantFrom(...Object.keys(INPUTS));
export const namedKinds = fc.constantFrom(...Object.keys(NAMED_INPUTS));
export const blockSizes = fc.integer({ min: 1, max: 200 });

export function inBlocksOf<T>(size: number, source: AsyncIterable<T>): AsyncIterable<T> {
  return (source as FileSource<T>).inBlocksOf(size);
}

/** The records of the blocks that a pipeline would be given, each decoded from a copy. */
export async function decodeApart(
  source: AsyncIterable<unknown>,
  beforeEach = () => {},
): Promise<unknown[]> {
  const reader = (source as FileSource<unknown>).open(true), all: unknown[] = [];
  try {
    for (let block; (block = await reader.next());) {
      beforeEach();
      const { records, failure } = decodeBlock(structuredClone(block));
      if (failure) throw failure;
      all.push(...records);
    }
    return all;
  } finally {
    await reader.close();
  }
}

/** Checks that `work` fails with a message that holds all of `parts`. */
export async function assertFails(work: () => Promise<unknown>, ...parts: string[]): Promise<void> {
  const { message } = await assertRejects(work, Error);
  for (const part of parts) assertStringIncludes(message, part);
}
