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

/** One element may lead to endless results, or to rare ones, so they also leave in mid-chunk. */
export const iterate: End<undefined, Batch> = {
  piecewise: true,
  stopsEarly: true,
  open({ current, onRelease }) {
    let held: unknown[] = [], bytes = 0, since = 0;
    /** Whether results have left since it last waited for room. */
    let spilled = false;
    onRelease(() => [held, bytes, spilled] = [[], 0, false]);

    function close(): Batch {
      const batch = packBatch(held, "result");
      [held, bytes, since] = [[], 0, performance.now()];
      return batch;
    }

    function tick(): void {
      if (held.length === 0) return;
      if (bytes < MAX_HELD_BYTES && performance.now() - since < MAX_HELD_MS) return;
      current.host.spill(close());
      spilled = true;
    }

    return {
      start: () => void (since = performance.now()),
      step(_, element) {
        held.push(element);
        bytes += weigh(element);
        tick();
        if (!spilled) return undefined;
        spilled = false;
        return current.host.room() as Promise<undefined>;
      },
      close,
      tick,
    };
  },
};
