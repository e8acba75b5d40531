/** Files for the programs that read lines, and the fastest way to read them on one thread. */

import { createReadStream, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createGunzip } from "node:zlib";
import { newFolder, removeFolder } from "./files.ts";

const BLOCK_BYTES = 2 ** 18;

export function newFile(name: string, contents: string | Uint8Array): string {
  const path = join(newFolder(), name);
  writeFileSync(path, contents);
  return path;
}

export function removeFile(path: string): void {
  removeFolder(dirname(path));
}

/** `count` lines, of which the first tenth are made and then repeated. */
export function repeatedLines(count: number, make: (index: number) => string): Uint8Array {
  const tenth = Array.from({ length: count / 10 }, (_, index) => `${make(index)}\n`).join("");
  const part = new TextEncoder().encode(tenth), bytes = new Uint8Array(10 * part.length);
  for (let at = 0; at < bytes.length; at += part.length) bytes.set(part, at);
  return bytes;
}

export function bytesOf(path: string): AsyncIterable<Uint8Array> {
  const file = createReadStream(path, { highWaterMark: BLOCK_BYTES });
  return path.endsWith(".gz") ? file.pipe(createGunzip({ chunkSize: BLOCK_BYTES })) : file;
}

/** A file that ends with LF, in blocks of whole lines. */
export async function* blocksOf(path: string): AsyncGenerator<Uint8Array> {
  let rest = new Uint8Array();
  for await (const chunk of bytesOf(path)) {
    const bytes = new Uint8Array(rest.length + chunk.length);
    bytes.set(rest);
    bytes.set(chunk, rest.length);
    const end = bytes.lastIndexOf(10);
    rest = bytes.subarray(end + 1);
    if (end >= 0) yield bytes.subarray(0, end);
  }
}

export async function* blocksOfLines(path: string): AsyncGenerator<string[]> {
  const decoder = new TextDecoder();
  for await (const block of blocksOf(path)) yield decoder.decode(block).split("\n");
}
