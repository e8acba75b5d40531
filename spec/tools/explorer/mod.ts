// The public part of the explorer.

import { checkInteger, checkOptions, describe } from "../../../lib/internal/arguments.ts";
import { builtin } from "../../../lib/runtime/platform.ts";
import { mayLoad, RUNTIME } from "../runner/platform.ts";
import { type Exploration, Explorer } from "./explorer.ts";
import { DEFAULT_STEPS, parseSchedule, TIMEOUTS } from "./schedule.ts";
import { WORKER_URL } from "./worker/entry.ts";

export type { Exploration };

/** Options for {@linkcode explore}. */
export interface ExploreOptions {
  /** The most schedules to search. The default is 1,000. */
  schedules?: number;
  /** Decides the random schedules, and the module's random numbers. The default is 1. */
  seed?: number;
  /** The `schedule` of an earlier result. Only that is run, with the options that it had. */
  replay?: string;
  /**
   * When time-outs and timers expire. By default, `"last"`, they do when no thread can get on
   * otherwise. With `"early"` they may while others run. With `"never"`, `Atomics.wait` and
   * `waitAsync` ignore theirs, so that a lost wake-up which a time-out would hide is a deadlock.
   */
  timeouts?: "last" | "early" | "never";
  /** How often a run may return to memory that it has used, before it is a hang: 1,000,000. */
  steps?: number;
}

/**
 * Runs the threads of a module on real workers, one at a time, in one order after another, until
 * an order fails. A thread can be switched at each `Atomics` call, and at each read or write of
 * shared memory. It does not explore weak memory orders or messages, and it needs Deno.
 *
 * The module exports `setup`, whose result is posted to each of the functions `threads`, and
 * optionally `check`, which gets that state and their results, and throws or returns false if
 * they are wrong.
 *
 * @example
 * ```ts
 * import { explore } from "@cloister/cloister/spec";
 *
 * const source = `
 *   export const setup = () => new Int32Array(new SharedArrayBuffer(4));
 *   export const threads = [(n) => n[0]++, (n) => n[0]++];
 *   export function check(n) { if (n[0] !== 2) throw new Error("lost an update"); }`;
 * const { verdict, trace } = await explore(`data:text/javascript,${encodeURIComponent(source)}`);
 * console.log(verdict); // failed
 * console.log(trace);
 * ```
 */
export async function explore(
  moduleUrl: string | URL,
  options: ExploreOptions = {},
): Promise<Exploration> {
  const action = "explore";
  if (RUNTIME !== "deno") throw new Error("Cannot explore: the explorer runs only on Deno");
  checkOptions(action, options, ["schedules", "seed", "replay", "timeouts", "steps"]);
  const { schedules = 1000, seed = 1, replay, timeouts = "last", steps = DEFAULT_STEPS } = options;
  checkInteger(action, "schedules", schedules, 1);
  checkInteger(action, "seed", seed, Number.MIN_SAFE_INTEGER);
  checkInteger(action, "steps", steps, 1, 2 ** 30);
  if (!TIMEOUTS.includes(timeouts)) {
    throw new TypeError(
      `Cannot explore: timeouts must be "last", "early" or "never", received ${describe(timeouts)}`,
    );
  }
  const replayed = replay === undefined ? undefined : parseSchedule(replay);
  const scenario = { url: checkUrl(moduleUrl) };

  const explorer = new Explorer();
  try {
    if (replayed) return await explorer.replay(scenario, replayed.rules, replayed.departures);
    const rules = { seed, timeouts, steps };
    const result = await explorer.search(scenario, rules, schedules);
    if (result.verdict !== "ok") return result;
    return await explorer.findAfresh(scenario, rules, schedules) ?? result;
  } finally {
    explorer.close();
  }
}

function checkUrl(url: unknown): string {
  if (typeof url === "string" && builtin("node:path").isAbsolute(url)) {
    url = builtin("node:url").pathToFileURL(url);
  }
  if (!(url instanceof URL) && (typeof url !== "string" || !URL.canParse(url))) {
    throw new TypeError(
      "Cannot explore: the module must be a URL or an absolute path, such as " +
        `import.meta.resolve("./race.ts"), received ${describe(url)}`,
    );
  }
  const unreadable = [new URL(url).href, WORKER_URL].find((each) => !mayLoad(each));
  if (unreadable !== undefined) {
    throw new Error(`Cannot explore: workers must read ${unreadable}; run with -R (--allow-read)`);
  }
  return String(url);
}
