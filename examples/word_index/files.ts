/** Finds the files to index. */

import { join } from "node:path";

/** A pipeline reads small files together, up to these limits. */
const BATCH_FILES = 1024;
const BATCH_BYTES = 2 ** 25;

export interface Entry {
  readonly path: string;
  /** A pipe's is infinite, so that it is read alone, and only once. */
  readonly size: number;
  /** Why it cannot be indexed. */
  cause?: string;
}

/** Files, and all files below directories. Symbolic links are followed. */
export function findFiles(paths: string[]): Entry[] {
  return paths.flatMap((path) => [...findBelow(path, new Set())]);
}

function* findBelow(path: string, visited: Set<string>): Generator<Entry> {
  try {
    const { isFile, isDirectory, size } = Deno.statSync(path);
    if (isDirectory) {
      const realPath = Deno.realPathSync(path);
      if (visited.has(realPath)) return; // A link has led back here.
      visited.add(realPath);
      for (const name of Array.from(Deno.readDirSync(path), ({ name }) => name).sort()) {
        if (name !== ".git") yield* findBelow(join(path, name), visited);
      }
    } else if (isFile || visited.size === 0) { // A pipe may never end, so it must be named.
      yield { path, size: isFile ? size : Infinity };
    }
  } catch (error) {
    yield { path, size: 0, cause: (error as Error).message };
  }
}

export function* batchesOf(files: Entry[]): Generator<Entry[]> {
  let batch: Entry[] = [], bytes = 0;
  for (const file of files) {
    if (batch.length > 0 && (batch.length === BATCH_FILES || bytes + file.size > BATCH_BYTES)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(file);
    bytes += file.size;
  }
  if (batch.length > 0) yield batch;
}

/** What went wrong with a file, without advice on options that only a program can pass. */
export function causeOf({ message }: Error): string {
  const problem = /^Cannot read .*:\d+: ([^;]*)/s.exec(message)?.[1] ?? message;
  if (problem.endsWith("valid UTF-8")) return `${problem}; save it as UTF-8 first`;
  return problem.includes("valid UTF-16")
    ? "it starts as UTF-16, but is not valid UTF-16"
    : problem;
}

/** The library and its specification, wherever the program was started. */
export function ownSources(): string[] {
  return ["mod.ts", "lib", "spec"].map((name) => join(import.meta.dirname!, "../..", name));
}
