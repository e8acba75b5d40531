/** Finds the text files to index. */

import { join } from "node:path";
import { piecesOf } from "./pieces.ts";

export interface Progress {
  onRead(path: string): void;
  onError(path: string, cause: string): void;
}

/** The text of files, and of all files below directories. Symbolic links are followed. */
export function* readPieces(paths: string[], progress: Progress): Generator<Uint8Array> {
  for (const path of paths) yield* readBelow(path, new Set(), progress);
}

function* readBelow(path: string, visited: Set<string>, progress: Progress): Generator<Uint8Array> {
  try {
    const { isFile, isDirectory } = Deno.statSync(path);
    if (isDirectory) {
      const realPath = Deno.realPathSync(path);
      if (visited.has(realPath)) return; // A link has led back here.
      visited.add(realPath);
      for (const name of Array.from(Deno.readDirSync(path), ({ name }) => name).sort()) {
        if (name !== ".git") yield* readBelow(join(path, name), visited, progress);
      }
    } else if (isFile || visited.size === 0) { // A pipe may never end, so it must be named.
      // A first pass checks the whole file, so that a bad one adds no word.
      if (isFile) piecesOf(path).forEach(() => {});
      progress.onRead(path);
      yield* piecesOf(path);
    }
  } catch (error) {
    progress.onError(path, (error as Error).message);
  }
}

/** The library and its specification, wherever the program was started. */
export function ownSources(): string[] {
  return ["mod.ts", "lib", "spec"].map((name) => join(import.meta.dirname!, "../..", name));
}
