import { nextTurn } from "./event_loop.ts";

const SLICE_MS = 8;

/** Lets the event loop run during long work on the calling thread. */
export class TimeSlices {
  #endsAt: number | undefined;

  /** Asked after each short step of the work. The first slice starts at the first question. */
  get isOver(): boolean {
    const now = performance.now();
    return now >= (this.#endsAt ??= now + SLICE_MS);
  }

  /** Resolves in a later turn, in which a new slice starts. */
  async next(): Promise<void> {
    await new Promise<void>(nextTurn);
    this.#endsAt = undefined;
  }
}
