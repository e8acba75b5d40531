import { type Call, Misuse, type Setting } from "../step.ts";
import { alike } from "./alike.ts";

/**
 * Gives a spot check, for slips such as `(count, _) => count + 1` and `(a, b) => a * 31 + b`. It
 * combines one partial result of each run with itself, so any `combine` that commutes passes
 * exactly, however it rounds. It tries only numbers: another value may not bear meeting itself.
 */
export function associativityCheck(
  action: string,
  combine: Call,
  { onRelease }: Setting,
): (partial: unknown) => Promise<void> {
  let checked = false;
  onRelease(() => checked = false);
  return async (x) => {
    if (checked || !Number.isFinite(x) || x === 0) return;
    checked = true;
    let left: unknown, right: unknown;
    try {
      const twice = await combine(x, x);
      [left, right] = [await combine(twice, x), await combine(x, twice)];
    } catch {
      return; // These are not the user's values, so neither is the error.
    }
    if (!Number.isFinite(left) || !Number.isFinite(right) || alike(left, right)) return;
    throw new Misuse(
      `Cannot ${action}: combine is not associative, so the answer would depend on the threads. ` +
        `Of three times ${x} it makes ${left} from the left, and ${right} from the right. It is ` +
        "given partial results on both sides: use map(...) before it, or fold(init, step, merge)",
    );
  };
}
