// Files and streams of bytes. A chunk is one block, which its worker reads and decodes.

import { type Block, sizeOf } from "../../files/block.ts";
import type { BlockReader } from "../../files/block_reader.ts";
import type { FileSource } from "../../files/file_source.ts";
import type { Elements } from "../compute/plan.ts";
import { CHUNK_BYTES, type Feed, type FeedOptions } from "./feed.ts";

/** How many blocks for each worker are cut before they are asked for. */
const BLOCKS_AHEAD = 2;

export class FileFeed implements Feed {
  readonly total = undefined;
  failure: { error: unknown } | undefined;
  readonly #source: FileSource<unknown>;
  #options!: FeedOptions;
  #reader: BlockReader | undefined;
  readonly #queue: Elements[] = [];
  #blocksCut = 0;
  /** How many bytes of the inputs each chunk stands for, by its start, until it is complete. */
  readonly #pendingBytes = new Map<number, number>();
  #bytesCut = 0;
  #bytesDone = 0;
  #reading = false;
  #ended = false;

  constructor(source: FileSource<unknown>) {
    this.#source = source;
  }

  get progress(): { bytesDone: number; bytesTotal: number | undefined } {
    const bytesDone = this.#bytesDone, total = this.#reader?.bytesTotal;
    // A file may have grown since it was measured.
    return { bytesDone, bytesTotal: total === undefined ? total : Math.max(total, bytesDone) };
  }

  get ready(): boolean {
    return this.#queue.length > 0;
  }

  get exhausted(): boolean {
    return this.#ended && this.#queue.length === 0;
  }

  open(options: FeedOptions): void {
    this.#options = options;
    this.#reader = this.#source.open(options.local);
    this.#fill();
  }

  take(): Elements | undefined {
    queueMicrotask(() => this.#fill());
    return this.#queue.shift();
  }

  takeAll(): undefined {}

  completed({ start }: Elements): void {
    this.#bytesDone += this.#pendingBytes.get(start)!;
    this.#pendingBytes.delete(start);
  }

  async close(): Promise<void> {
    this.#ended = true;
    this.#queue.length = 0;
    await (this.#reader ?? this.#source.open(false)).close(); // An abort may have come first.
  }

  get #isFull(): boolean {
    const most = BLOCKS_AHEAD * this.#options.workers, queue = this.#queue;
    return queue.length >= most ||
      queue.reduce((sum, { bytes }) => sum + bytes, 0) >= most * CHUNK_BYTES;
  }

  async #fill(): Promise<void> {
    if (this.#reading) return;
    this.#reading = true;
    while (!this.#ended && !this.#isFull) {
      const block = await this.#reader!.next().catch((error) => {
        if (!this.#ended) this.failure = { error };
      });
      if (this.#ended) break;
      this.#add(block);
      this.#options.onChange();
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
    this.#queue.push({
      kind: "elements",
      start,
      end: start + 1,
      column,
      offset: 0,
      bytes: sizeOf(block),
    });
  }
}
