import { nextTurn } from "../../runtime/event_loop.ts";

const PACKING_MS = 4;

/**
 * Pauses a feed for one turn after each few milliseconds of packing. While workers keep up, one of
 * their messages is always waiting, and a runtime may deliver those before any timer or input.
 */
export class Pacer {
  isPaused = false;
  #spentMs = 0;

  /** Counts the time since `began`, a reading of `performance.now`. */
  charge(began: number, onResume: () => void): void {
    if ((this.#spentMs += performance.now() - began) < PACKING_MS) return;
    [this.isPaused, this.#spentMs] = [true, 0];
    nextTurn(() => {
      this.isPaused = false;
      onResume();
    });
  }
}
