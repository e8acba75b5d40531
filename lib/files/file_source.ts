import { nextTurn } from "../runtime/event_loop.ts";
import { BlockReader } from "./block_reader.ts";
import { decodeBlock } from "./decode.ts";
import { type Input, isSeekable } from "./input.ts";
import type { Settings } from "./input_reader.ts";

/** What `readLines` and `readCsv` give. A loop takes its records, and a pipeline its blocks. */
export class FileSource<T> implements AsyncIterable<T> {
  readonly #inputs: readonly Input[];
  readonly #settings: Settings;

  constructor(inputs: readonly Input[], settings: Settings) {
    this.#inputs = inputs;
    this.#settings = settings;
  }

  /** Whether all its blocks can be cut without holding more than the starts of files. */
  get seekable(): boolean {
    return this.#inputs.every(isSeekable);
  }

  /** With `ranges`, blocks may refer to this machine's files. */
  open(ranges: boolean): BlockReader {
    return new BlockReader(this.#inputs, this.#settings, ranges);
  }

  /** The same source in blocks of another size, with which contracts cut small inputs. */
  inBlocksOf(blockBytes: number): FileSource<T> {
    return new FileSource(this.#inputs, { ...this.#settings, blockBytes });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<T, void> {
    const reader = this.open(false);
    try {
      for (let block; (block = await reader.next());) {
        const { records, failure } = decodeBlock(block);
        for (let i = 0; i < records.length; i++) yield records[i] as T;
        if (failure) throw failure;
        await new Promise<void>(nextTurn); // A regular file is read without one.
      }
    } finally {
      await reader.close();
    }
  }
}
