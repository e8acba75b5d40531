import { checkLinearizable } from "./check.ts";
import { countOverlaps, type History, type Model } from "./history.ts";
import { newClock, newYieldingClock } from "./recorder.ts";
import { shrinkHistory } from "./shrink.ts";
import { formatHistory } from "./table.ts";

/** After this many rounds without overlap, the threads are taken to be sharing a core. */
const PATIENCE = 20;
const MAX_ROUNDS = 200;

/**
 * Records and judges histories until one is legal and has operations that overlapped. `record` runs
 * one round on a fresh collection. It throws a shrunk table for an illegal history, and throws too
 * if no round overlaps or can be decided, since such rounds show nothing.
 */
export async function assertLinearizable<S, I, O>(
  model: Model<S, I, O>,
  record: (clock: SharedArrayBuffer) => History<I, O> | Promise<History<I, O>>,
): Promise<void> {
  let undecided = 0;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const history = await record(round < PATIENCE ? newClock() : newYieldingClock());
    const { verdict } = checkLinearizable(model, history, { timeout: 2_000 });
    if (verdict === "illegal") {
      const shrunk = shrinkHistory(model, history, { timeout: 2_000 });
      throw new Error(
        `Not linearizable: no order explains the last result below ` +
          `(${shrunk.length} of ${history.length} operations)\n${formatHistory(shrunk)}`,
      );
    }
    if (verdict === "ok" && countOverlaps(history) > 0) return;
    if (verdict === "unknown" && ++undecided === 5) {
      throw new Error(`Cannot judge ${undecided} histories in time: record fewer operations`);
    }
  }
  throw new Error(`No operations overlapped in ${MAX_ROUNDS} rounds`);
}
