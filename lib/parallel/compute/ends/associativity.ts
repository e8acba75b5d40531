// Spot checks of a `combine`. Neither can be failed by rounding, and they try only numbers that the
// run itself has made: another value may not bear meeting itself.

import { type Call, Misuse, type Setting } from "../step.ts";
import { alike } from "./alike.ts";

/** How many meetings of unlike partial results are checked in a run. */
const MEETINGS = 16;

type Triple = [number, number, number];

export class AssociativityCheck {
  readonly #action: string;
  readonly #combine: Call;
  #triedAlone = false;
  #meetings = 0;

  constructor(action: string, combine: Call, { onRelease }: Setting) {
    this.#action = action;
    this.#combine = combine;
    onRelease(() => [this.#triedAlone, this.#meetings] = [false, 0]);
  }

  /**
   * For slips such as `(count, _) => count + 1` and `(a, b) => a * 31 + b`. It combines one partial
   * result of each run with itself, so any `combine` that commutes passes exactly.
   */
  async tryAlone(x: unknown): Promise<void> {
    if (this.#triedAlone || !isTelling(x)) return;
    this.#triedAlone = true;
    await this.#regroup([x, x, x]);
  }

  /**
   * `combine`, for partial results. It catches averages: they leave two equal numbers as they are,
   * as a maximum does, but move again when the same number comes again.
   */
  readonly merge: Call = (x, y) => {
    const isDue = this.#meetings < MEETINGS && typeof x === "number" && isTelling(y) && x !== y;
    if (!isDue) return this.#combine(x, y);
    this.#meetings++;
    return this.#regroup([x, y, y], (twice) => alike(twice, y)).then(() => this.#combine(x, y));
  };

  /** Throws if the grouping matters, provided that it `applies` to what the last two make. */
  async #regroup([a, b, c]: Triple, applies = (_lastTwo: unknown) => true): Promise<void> {
    const combine = this.#combine;
    let left: unknown, right: unknown;
    try {
      const lastTwo = await combine(b, c);
      if (!applies(lastTwo)) return;
      [left, right] = [await combine(await combine(a, b), c), await combine(a, lastTwo)];
    } catch {
      return; // These are not the user's values, so neither is the error.
    }
    if (!Number.isFinite(left) || !Number.isFinite(right) || alike(left, right)) return;
    throw new Misuse(
      `Cannot ${this.#action}: combine is not associative, so the answer would depend on the ` +
        `threads. Of ${a}, ${b} and ${c} it makes ${left} from the left, and ${right} from the ` +
        "right. It is given partial results on both sides: use map(...) before it, or " +
        "fold(init, step, merge). For an average, combine sums and counts, and divide at the end",
    );
  }
}

function isTelling(value: unknown): value is number {
  return Number.isFinite(value) && value !== 0;
}
