// Files and streams of bytes. A chunk is one block, which its worker reads and decodes.
//
// Blocks are cut from front to back, a few ahead of the workers. For workers that want consecutive
// blocks, plain files are cut far ahead, and each such window is divided as an array would be.

import { type Block, sizeOf } from "../../files/block.ts";
import type { BlockReader } from "../../files/block_reader.ts";
import type { FileSource } from "../../files/file_source.ts";
import { claim, type Claims, newClaims } from "../../sync/claims.ts";
import type { Elements } from "../compute/plan.ts";
import { CHUNK_BYTES, type Feed, type FeedOptions } from "./feed.ts";
import { TimeSlices } from "../../runtime/time_slices.ts";

/** How many blocks for each worker are cut before they are asked for. */
const BLOCKS_AHEAD = 2;
/** How many for each make a window, whose end closes accumulators: twice what one may take in. */
const WINDOW_BLOCKS = 1024;

interface Window {
  readonly chunks: Elements[];
  readonly claims: Claims;
  left: number;
}

export class FileFeed implements Feed {
  readonly total = undefined;
  readonly seeks: boolean;
  failure: { error: unknown } | undefined;
  readonly #source: FileSource<unknown>;
  #options!: FeedOptions;
  #reader: BlockReader | undefined;
  /** Chunks that have been cut, and are in no window. */
  #queue: Elements[] = [];
  #window: Window | undefined;
  #blocksCut = 0;
  /** How many bytes of the inputs each chunk stands for, by its start, until it is complete. */
  readonly #pendingBytes = new Map<number, number>();
  #bytesCut = 0;
  #bytesDone = 0;
  #reading = false;
  #ended = false;

  constructor(source: FileSource<unknown>) {
    this.#source = source;
    this.seeks = source.seekable;
  }

  get progress(): { bytesDone: number; bytesTotal: number | undefined } {
    const bytesDone = this.#bytesDone, total = this.#reader?.bytesTotal;
    // A file may have grown since it was measured.
    return { bytesDone, bytesTotal: total === undefined ? total : Math.max(total, bytesDone) };
  }

  get ready(): boolean {
    if (this.#window !== undefined) return true;
    return this.#queue.length > 0 && (!this.#hasWindows || this.#ended || this.#isFull);
  }

  get exhausted(): boolean {
    return this.#ended && !this.ready;
  }

  open(options: FeedOptions): void {
    this.#options = options;
    this.#reader = this.#source.open(options.local);
    this.#fill();
  }

  take(worker: number): Elements | undefined {
    if (!this.ready) return undefined;
    queueMicrotask(() => this.#fill());
    if (!this.#hasWindows) return this.#queue.shift();
    const window = this.#window ??= this.#newWindow();
    const [index] = claim(window.claims, worker, 1)!;
    if (--window.left === 0) this.#window = undefined;
    return window.chunks[index];
  }

  takeAll(): undefined {}

  completed({ start }: Elements): void {
    this.#bytesDone += this.#pendingBytes.get(start)!;
    this.#pendingBytes.delete(start);
  }

  async close(): Promise<void> {
    [this.#ended, this.#queue, this.#window] = [true, [], undefined];
    await (this.#reader ?? this.#source.open(false)).close(); // An abort may have come first.
  }

  get #hasWindows(): boolean {
    return this.seeks && this.#options.local && this.#options.consecutive;
  }

  get #isFull(): boolean {
    const { workers } = this.#options, queue = this.#queue, most = BLOCKS_AHEAD * workers;
    if (this.#hasWindows) return queue.length >= WINDOW_BLOCKS * workers;
    return queue.length >= most ||
      queue.reduce((sum, { bytes }) => sum + bytes, 0) >= most * CHUNK_BYTES;
  }

  #newWindow(): Window {
    const chunks = this.#queue.splice(0), left = chunks.length;
    return { chunks, claims: newClaims(left, this.#options.workers, true), left };
  }

  async #fill(): Promise<void> {
    if (this.#reading) return;
    this.#reading = true;
    const slices = new TimeSlices(); // A regular file is read without waiting.
    while (!this.#ended && !this.#isFull) {
      const block = await this.#reader!.next().catch((error) => {
        if (!this.#ended) this.failure = { error };
      });
      if (this.#ended) break;
      this.#add(block);
      // A worker can have been refused only if there was no chunk.
      if (this.#ended || (this.#hasWindows ? this.#isFull : this.#queue.length === 1)) {
        this.#options.onChange();
      }
      if (slices.isOver) await slices.next();
    }
    this.#reading = false;
  }

  #add(block: Block | void): void {
    const inputBytes = this.#reader!.bytesCut - this.#bytesCut;
    this.#bytesCut += inputBytes;
    if (!block) {
      this.#bytesDone += inputBytes; // No record follows the last block.
      this.#ended = true;
      return;
    }
    const start = this.#blocksCut++, column = { kind: "block", block } as const;
    this.#pendingBytes.set(start, inputBytes);
    const bytes = sizeOf(block); // What its text will take, to which a result may hold on.
    this.#queue.push({ kind: "elements", start, end: start + 1, column, offset: 0, bytes });
  }
}
