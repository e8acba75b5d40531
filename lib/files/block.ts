// A block is some whole records of one input, as plain data, which any thread can decode.

import { openFile } from "../runtime/file_system.ts";
import { countLineEnds, unitBytes } from "./line_ends.ts";

const COUNTING_BYTES = 2 ** 20;
const ROOM_BYTES = 2 ** 20;

/** Ranges are read into one buffer, since fresh memory costs a page fault for every 4 KiB. */
let room: Uint8Array | undefined;

/** What the start of an input has settled about the rest. */
export interface Format {
  readonly encoding: string;
  /** Without it, the records are lines. */
  readonly csv?: CsvFormat;
}

export interface CsvFormat {
  readonly delimiter: string;
  /** How many fields each row has. */
  readonly width: number;
  /** Without them, the records are arrays. */
  readonly names?: readonly string[];
}

interface Origin {
  /** What errors call the input. */
  readonly name: string;
  readonly format: Format;
}

/** Bytes of a file on this machine, from `start` up to `end`, which have yet to be read. */
export interface RangeBlock extends Origin {
  readonly path: string;
  readonly inode: number | null;
  readonly start: number;
  readonly end: number;
}

export interface BytesBlock extends Origin {
  readonly bytes: Uint8Array;
  /** Counted from 1. */
  readonly firstLine: number;
}

export type Block = RangeBlock | BytesBlock;

export function sizeOf(block: Block): number {
  return "bytes" in block ? block.bytes.length : block.end - block.start;
}

/** They are good until the next call. */
export function bytesOf(block: Block): Uint8Array {
  if ("bytes" in block) return block.bytes;
  const file = openFile(block.path);
  try {
    const bytes = file.read(block.start, block.end, room ??= new Uint8Array(ROOM_BYTES));
    if (file.info.inode === block.inode && bytes.length === sizeOf(block)) return bytes;
    throw changedError(block.name);
  } finally {
    file.close();
  }
}

export function changedError(name: string): Error {
  return new Error(`Cannot read ${name}: it was replaced or cut short while it was being read`);
}

/** For a range this reads the file up to it, so it is only for errors. */
export function firstLineOf(block: Block): number {
  if ("bytes" in block) return block.firstLine;
  const { encoding } = block.format;
  let line = 1;
  for (let start = 0; start < block.start; start += COUNTING_BYTES) {
    // One unit more tells a CR from the first half of a CRLF.
    const end = Math.min(start + COUNTING_BYTES + unitBytes(encoding), block.start);
    const bytes = bytesOf({ ...block, start, end });
    line += countLineEnds(bytes, encoding, Math.min(COUNTING_BYTES, bytes.length));
  }
  return line;
}
