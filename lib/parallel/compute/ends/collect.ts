import { build } from "../../../runtime/private_copy.ts";
import { type Batch, packBatch } from "../../data/batch.ts";
import { sendingMs, SizeEstimator } from "../../data/weigh.ts";
import type { End, Step } from "../step.ts";

export const toArray: End<unknown[], Batch> = {
  perChunk: true,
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
  perChunk: true,
  stopsEarly: true,
  open({ current, onRelease }) {
    let held: unknown[] = [], heldSince = 0, estimator = new SizeEstimator();
    /** The whole weight of the last result. One that is slow to send waits longer for company. */
    let lastBytes = 0;
    /** What it has made since the chunk began, or since it last waited for room. */
    let bytes = 0;
    onRelease(() => [held, estimator] = [[], new SizeEstimator()]);

    function close(): Batch {
      const batch = packBatch(held, "result");
      held = [];
      return batch;
    }

    /** The next wait begins afterwards, or one slow sending would make each result leave alone. */
    function sendPartial(): void {
      current.context.sendPartial(close());
      heldSince = performance.now();
    }

    function tick(): void {
      if (held.length === 0) return;
      if (performance.now() - heldSince < MAX_HELD_MS + sendingMs(lastBytes)) return;
      sendPartial();
      bytes += BATCH_BYTES;
    }

    return {
      start: () => void ([bytes, heldSince] = [0, performance.now()]),
      step(_, element) {
        const count = held.push(element), ownBytes = estimator.weigh(element);
        const isFull = bytes >= MAX_HELD_BYTES + estimator.sharedBytes;
        bytes = isFull ? 0 : bytes + ownBytes;
        lastBytes = ownBytes + estimator.sharedBytes;
        if (!isFull) {
          if (count < RESULTS_PER_CLOCK || count % RESULTS_PER_CLOCK === 0) tick();
          return;
        }
        sendPartial();
        return current.context.room() as Promise<undefined>;
      },
      close,
      tick,
    };
  },
};
