// Reading files by path. Deno gets its own calls, since `node:fs` is slow to load there.

import { builtin, RUNTIME } from "./platform.ts";

export const HAS_FILE_SYSTEM: boolean = RUNTIME !== "browser";

const IS_WINDOWS = RUNTIME === "deno"
  ? Deno.build.os === "windows"
  : globalThis.process?.platform === "win32";

export interface FileInfo {
  /** Only a regular file can be read at any position. */
  readonly kind: "regular" | "directory" | "other";
  readonly size: number;
  /** Tells the file from another that takes its name. */
  readonly inode: number | null;
}

export interface OpenFile {
  readonly info: FileInfo;
  /** The bytes from `start` up to `end`, or fewer if the file ends first. `room` may hold them. */
  read(start: number, end: number, room?: Uint8Array): Uint8Array;
  close(): void;
}

export function absolutePath(path: string | URL): string {
  if (typeof path !== "string") return builtin("node:url").fileURLToPath(path);
  // Not normalised, since ".." after a symbolic link does not undo it.
  if (IS_WINDOWS) return builtin("node:path").resolve(path);
  if (path.startsWith("/")) return path;
  return `${RUNTIME === "deno" ? Deno.cwd() : globalThis.process.cwd()}/${path}`;
}

export function readTextFile(path: string | URL): string {
  if (RUNTIME === "deno") return Deno.readTextFileSync(path);
  return builtin("node:fs").readFileSync(path, "utf8");
}

export function statFile(path: string): FileInfo {
  return infoOf(RUNTIME === "deno" ? Deno.statSync(path) : builtin("node:fs").statSync(path));
}

type Stats = Record<"isFile" | "isDirectory", boolean | (() => boolean)> & {
  size: number;
  ino: number | null;
};

function infoOf(stats: Stats): FileInfo {
  const is = (what: "isFile" | "isDirectory") =>
    typeof stats[what] === "function" ? stats[what]() : stats[what];
  const kind = is("isFile") ? "regular" : is("isDirectory") ? "directory" : "other";
  return { kind, size: stats.size, inode: stats.ino };
}

/** For a regular file. */
export function openFile(path: string): OpenFile {
  const { stats, readAt, close } = RUNTIME === "deno" ? openOnDeno(path) : openOnNode(path);
  function read(start: number, end: number, room?: Uint8Array): Uint8Array {
    const size = end - start;
    const bytes = room && room.length >= size ? room.subarray(0, size) : new Uint8Array(size);
    let length = 0;
    for (let count = 1; count > 0 && length < bytes.length; length += count) {
      count = readAt(bytes.subarray(length), start + length);
    }
    return bytes.subarray(0, length);
  }
  return { info: infoOf(stats), read, close };
}

function openOnDeno(path: string) {
  const file = Deno.openSync(path);
  function readAt(bytes: Uint8Array, position: number): number {
    file.seekSync(position, Deno.SeekMode.Start);
    return file.readSync(bytes) ?? 0;
  }
  return { stats: file.statSync(), readAt, close: () => file.close() };
}

function openOnNode(path: string) {
  const { closeSync, fstatSync, openSync, readSync } = builtin("node:fs");
  const file = openSync(path, "r");
  const readAt = (bytes: Uint8Array, position: number) =>
    readSync(file, bytes, 0, bytes.length, position);
  return { stats: fstatSync(file), readAt, close: () => closeSync(file) };
}

/** For a pipe or a device, whose reads may wait. */
export function streamFile(path: string): AsyncIterable<Uint8Array> {
  return builtin("node:fs").createReadStream(path);
}
