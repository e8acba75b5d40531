import { withCloseGrace } from "../internal/close_grace.ts";
import type { Block } from "./block.ts";
import { type CheckedInput, checkInput, type Input } from "./input.ts";
import { InputReader, type Settings } from "./input_reader.ts";

/** One pass over some inputs, which gives their blocks in order. */
export class BlockReader {
  /** The size of all the inputs, unless one is a stream. */
  readonly bytesTotal: number | undefined;
  readonly #unread: CheckedInput[];
  readonly #blocks: AsyncGenerator<Block, undefined>;
  #current: InputReader | undefined;
  #bytesOfEarlier = 0;

  /** It throws if a file is missing. With `ranges`, blocks may refer to this machine's files. */
  constructor(inputs: readonly Input[], settings: Settings, ranges: boolean) {
    this.#unread = checkAll(inputs).reverse();
    const total = this.#unread.reduce((sum, { size = NaN }) => sum + size, 0);
    this.bytesTotal = Number.isNaN(total) ? undefined : total;
    this.#blocks = this.#readAll(settings, ranges);
  }

  /** How many of those bytes the blocks so far stand for. */
  get bytesCut(): number {
    return this.#bytesOfEarlier + (this.#current?.bytesCut ?? 0);
  }

  /** Gives undefined after the last. */
  async next(): Promise<Block | undefined> {
    return (await this.#blocks.next()).value;
  }

  /** Closes every input. It may be called during `next`. */
  async close(): Promise<void> {
    const closing = Promise.allSettled([
      ...this.#unread.splice(0).map(discard),
      this.#current?.close(),
      this.#blocks.return(undefined),
    ]);
    await withCloseGrace(closing);
  }

  async *#readAll(settings: Settings, ranges: boolean): AsyncGenerator<Block, undefined> {
    for (let input; (input = this.#unread.pop());) {
      this.#bytesOfEarlier = this.bytesCut;
      this.#current = new InputReader(input, settings);
      yield* this.#current.blocks(ranges);
      await this.#current.close();
    }
  }
}

/** If any is refused, it closes the streams among them. */
function checkAll(inputs: readonly Input[]): CheckedInput[] {
  const checked: CheckedInput[] = [], errors: unknown[] = [];
  for (const input of inputs) {
    try {
      checked.push(checkInput(input));
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length === 0) return checked;
  Promise.allSettled(checked.map(discard));
  throw errors[0];
}

async function discard(input: CheckedInput): Promise<void> {
  await input.discard?.();
}
