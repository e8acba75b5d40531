// What the dispatcher of threads and the coordinator of machines have in common.

import type { Position } from "../compute/position.ts";
import type { Workload } from "./workload.ts";

/**
 * Gives a function that calls `serve`, and fails `work` if that throws. Serving reads the source,
 * which runs the user's code, and so may lead here again: `serve` is then repeated, not entered.
 */
export function serially(work: Workload, serve: () => void): () => void {
  let isServing = false, isDue = false;
  return () => {
    isDue = true;
    if (isServing) return;
    isServing = true;
    while (isDue) {
      isDue = false;
      try {
        serve();
      } catch (error) {
        isDue = !work.stopped;
        work.fail(error);
      }
    }
    isServing = false;
  };
}

/** The workers that wait for the reader of the results to make room. */
export class Pauses {
  readonly #work: Workload;
  readonly #paused = new Set<{ position: Position; resume(): void }>();

  constructor(work: Workload) {
    this.#work = work;
  }

  add(position: Position, resume: () => void): void {
    this.#paused.add({ position, resume });
  }

  resumeDue(): void {
    for (const pause of this.#paused) {
      if (this.#work.hasRoom(pause.position) && this.#paused.delete(pause)) pause.resume();
    }
  }
}
