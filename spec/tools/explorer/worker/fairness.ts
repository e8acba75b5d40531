// When a thread has had its turn. Without this, a spin lock's waiter would run for ever.

import { Cause, PROLONGING } from "../log.ts";
import { mix } from "../random.ts";

/** Long enough for a lock that spins a thousand times to go on and park. */
const FIRST_SPIN = 1200;
const LATER_SPIN = 128;
const FIRST_TURN = 4096;
const MOST_PLACES = 2 ** 20;

export class Fairness {
  /** Whether the last step was to a place that the thread had used before. */
  revisited = false;
  /** How many steps in a row have found nothing that the thread had not seen. */
  repeats = 0;
  /** For each place, how often memory had changed when the thread last used it. */
  readonly #seen = new Map<number, number>();
  #spinLimit = FIRST_SPIN;
  #turnLeft = FIRST_TURN;
  #turns = 0;
  #longTurn = FIRST_TURN;

  /** Counts a step, and gives the `Cause` of the decision before it. */
  judge(place: number, changes: number): number {
    const last = this.#seen.get(place);
    const full = this.#seen.size === MOST_PLACES;
    if (last !== undefined || !full) this.#seen.set(place, changes);
    this.revisited = last !== undefined || full;
    this.repeats = last === changes ? this.repeats + 1 : 0;
    if (this.repeats >= this.#spinLimit) {
      this.#spinLimit = LATER_SPIN;
      return this.#startTurn(Cause.SPINNING);
    }
    return this.revisited && --this.#turnLeft <= 0
      ? this.#startTurn(Cause.TURN_OVER)
      : Cause.ACCESS;
  }

  /** Lets the thread go on for at most `most` steps, though its turn has ended by `cause`. */
  prolong(cause: number, most: number): void {
    this.#turnLeft = Math.min(this.#longTurn *= PROLONGING, most);
    if (cause === Cause.SPINNING) this.#spinLimit = this.#turnLeft;
  }

  /** Turns vary in length, or a loop that takes a lock might be holding it at the end of each. */
  #startTurn(cause: number): number {
    this.repeats = 0;
    this.#spinLimit = Math.min(this.#spinLimit, FIRST_SPIN);
    this.#turnLeft = 2 * LATER_SPIN + (mix(1, ++this.#turns) >>> 22);
    return cause;
  }
}
