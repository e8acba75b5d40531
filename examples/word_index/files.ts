/** Finds the files to index. */

import { join } from "node:path";

/** From this size on, a file repays a pipeline of its own. */
const LARGE_BYTES = 2 ** 22;

export interface Entry {
  readonly path: string;
  readonly kind: "small" | "large" | "gzip" | "pipe";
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
      yield { path, kind: isFile ? kindOf(path, size) : "pipe" };
    }
  } catch (error) {
    yield { path, kind: "small", cause: (error as Error).message };
  }
}

function kindOf(path: string, size: number): Entry["kind"] {
  using file = Deno.openSync(path);
  const head = new Uint8Array(2);
  file.readSync(head);
  return head.toHex() === "1f8b" ? "gzip" : size >= LARGE_BYTES ? "large" : "small";
}

export function isReadByLines({ kind }: Entry): boolean {
  return kind === "large" || kind === "gzip";
}

/** Each file that is read by lines alone, and the others between them together. */
export function batchesOf(files: Entry[]): Entry[][] {
  const batches: Entry[][] = [];
  for (const file of files) {
    const last = batches.at(-1);
    if (last === undefined || isReadByLines(last[0]) || isReadByLines(file)) batches.push([file]);
    else last.push(file);
  }
  return batches;
}

/** What went wrong in `readLines`, without advice on options that only a program can pass. */
export function causeOf({ message }: Error): string {
  return /^Cannot read .*:\d+: ([^;]*)/s.exec(message)?.[1] ?? message;
}

/** The library and its specification, wherever the program was started. */
export function ownSources(): string[] {
  return ["mod.ts", "lib", "spec"].map((name) => join(import.meta.dirname!, "../..", name));
}
