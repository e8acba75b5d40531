import { build } from "../../../runtime/private_copy.ts";
import { type Batch, packBatch } from "../../data/batch.ts";
import { weigh } from "../../data/weigh.ts";
import type { End, Step } from "../step.ts";

export const toArray: End<unknown[], Batch> = {
  piecewise: true,
  open: () => ({
    start: () => [],
    step: build((): Step<unknown[]> => (results, element) => (results.push(element), results)),
    close: (results) => packBatch(results, "result"),
  }),
};

const MAX_HELD_BYTES = 2 ** 20;
const MAX_HELD_MS = 10;
/** Reading the clock takes longer than a cheap task, so it is spaced out once results come fast. */
const RESULTS_PER_CLOCK = 16;
/** What a batch weighs besides its results, so that many small ones come to a limit too. */
const BATCH_BYTES = MAX_HELD_BYTES / 64;

/** One element may lead to endless results, or to rare ones, so they also leave in mid-chunk. */
export const iterate: End<undefined, Batch> = {
  piecewise: true,
  stopsEarly: true,
  open({ current, onRelease }) {
    let held: unknown[] = [], heldSince = 0;
    /** What it has made since the chunk began, or since it last waited for room. */
    let bytes = 0;
    onRelease(() => held = []);

    function close(): Batch {
      const batch = packBatch(held, "result");
      [held, heldSince] = [[], performance.now()];
      return batch;
    }

    function tick(): void {
      if (held.length === 0 || performance.now() - heldSince < MAX_HELD_MS) return;
      current.context.spill(close());
      bytes += BATCH_BYTES;
    }

    return {
      start: () => void ([bytes, heldSince] = [0, performance.now()]),
      step(_, element) {
        const isFull = bytes >= MAX_HELD_BYTES;
        const count = held.push(element);
        bytes = isFull ? 0 : bytes + weigh(element);
        if (!isFull) {
          if (count < RESULTS_PER_CLOCK || count % RESULTS_PER_CLOCK === 0) tick();
          return;
        }
        current.context.spill(close());
        return current.context.room() as Promise<undefined>;
      },
      close,
      tick,
    };
  },
};
