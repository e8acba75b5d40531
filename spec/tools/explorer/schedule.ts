// A schedule is the usual order and a few departures from it. In the usual order thread 0 starts,
// a thread runs until it ends, sleeps or has had a fair turn, and then the next that can run does.

import { describe } from "../../../lib/internal/arguments.ts";

/** When the time-out of a wait passes. */
export type Timeouts = "last" | "early" | "never";

/** What decides a run, beside the order of its threads. */
export interface Rules {
  readonly seed: number;
  readonly timeouts: Timeouts;
  readonly steps: number;
}

/**
 * At its decision number `at`, `thread` hands over to `to`, or if that is itself, prolongs its turn.
 * The start is thread 0's decision 0.
 */
export interface Departure {
  readonly thread: number;
  readonly at: number;
  readonly to: number;
}

/** What a run is told to do. */
export interface Plan {
  readonly departures: readonly Departure[];
  /** For PCT: the thread with the highest priority runs, and falls to the lowest at a `drop`. */
  readonly priorities?: readonly number[];
  readonly drops?: readonly Pick<Departure, "thread" | "at">[];
}

export const DEFAULT_STEPS = 1_000_000;
export const TIMEOUTS: readonly Timeouts[] = ["last", "early", "never"];

const FIRST_LETTER = "a".charCodeAt(0);
const FORMAT = /^s(-?\d+)(early|never)?(?:x([1-9]\d*))?((?:\.[a-z]\d+[a-z])*)$/;

const letterOf = (thread: number) => String.fromCharCode(FIRST_LETTER + thread);
const threadOf = (letter: string) => letter.charCodeAt(0) - FIRST_LETTER;

/** Such as `s1.a2b`: with seed 1, thread 0 hands over to thread 1 at its decision 2. */
export function formatSchedule(rules: Rules, departures: readonly Departure[]): string {
  const timeouts = rules.timeouts === "last" ? "" : rules.timeouts;
  const steps = rules.steps === DEFAULT_STEPS ? "" : `x${rules.steps}`;
  const switches = departures.map(({ thread, at, to }) => letterOf(thread) + at + letterOf(to));
  return [`s${rules.seed}${timeouts}${steps}`, ...switches].join(".");
}

export function parseSchedule(text: unknown): { rules: Rules; departures: Departure[] } {
  const match = typeof text === "string" ? FORMAT.exec(text) : null;
  if (match === null) {
    throw new TypeError(
      `Cannot explore: replay must be the schedule of an earlier result, received ${
        describe(text)
      }`,
    );
  }
  const [, seed, timeouts = "last", steps = DEFAULT_STEPS, switches] = match;
  return {
    rules: { seed: Number(seed), timeouts: timeouts as Timeouts, steps: Number(steps) },
    departures: switches.split(".").slice(1).map((word) => (
      { thread: threadOf(word), at: Number(word.slice(1, -1)), to: threadOf(word.at(-1)!) }
    )),
  };
}
