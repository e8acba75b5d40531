/** Finds text files and reads them as UTF-8. A file is checked whole, so a bad one adds no word. */

import { isUtf8 } from "node:buffer";
import { join } from "node:path";

export interface Progress {
  onRead(path: string): void;
  onError(path: string, cause: string): void;
}

/** The contents of files, and of all files below directories. Symbolic links are followed. */
export async function* readTexts(paths: string[], progress: Progress): AsyncGenerator<Uint8Array> {
  for (const path of paths) yield* readBelow(path, new Set(), progress);
}

async function* readBelow(
  path: string,
  visitedDirectories: Set<string>,
  progress: Progress,
): AsyncGenerator<Uint8Array> {
  try {
    const { isFile, isDirectory } = await Deno.stat(path);
    if (isDirectory) {
      const realPath = await Deno.realPath(path);
      if (visitedDirectories.has(realPath)) return; // A link has led back here.
      visitedDirectories.add(realPath);
      const names = await Array.fromAsync(Deno.readDir(path), ({ name }) => name);
      for (const name of names.sort()) {
        if (name !== ".git") yield* readBelow(join(path, name), visitedDirectories, progress);
      }
    } else if (isFile || visitedDirectories.size === 0) {
      // A pipe may never end, so it is read only if it was asked for by name.
      const text = toUtf8(await Deno.readFile(path));
      progress.onRead(path);
      yield text;
    }
  } catch (error) {
    progress.onError(path, (error as Error).message);
  }
}

function toUtf8(bytes: Uint8Array): Uint8Array {
  const mark = bytes.subarray(0, 2).toHex();
  const text = mark === "fffe"
    ? fromUtf16(bytes, "utf-16le")
    : mark === "feff"
    ? fromUtf16(bytes, "utf-16be")
    : bytes;
  if (text.subarray(0, 8192).includes(0)) {
    throw new Error(
      "it has NUL bytes, so it is binary, UTF-32, or UTF-16 without a byte-order mark",
    );
  }
  if (!isUtf8(text)) throw new Error("it is not valid UTF-8; save it as UTF-8 first");
  return text;
}

function fromUtf16(bytes: Uint8Array, encoding: string): Uint8Array {
  try {
    return new TextEncoder().encode(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch (cause) {
    throw new Error(`it cannot be decoded as UTF-16: ${(cause as Error).message}`, { cause });
  }
}

/** The library and its specification, wherever the program was started. */
export function ownSources(): string[] {
  return ["mod.ts", "lib", "spec"].map((name) => join(import.meta.dirname!, "../..", name));
}
