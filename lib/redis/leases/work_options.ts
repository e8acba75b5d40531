import {
  checkFunction,
  checkInteger,
  checkOptions,
  checkSignal,
} from "../../internal/arguments.ts";
import { MAX_TIMER_MS } from "../storage/waiters.ts";
import { MAX_VISIBILITY } from "./lease.ts";

/** What a handler is told of its job. */
export interface JobContext {
  /** How often the element has been leased, this time included. */
  readonly attempts: number;
  /** Aborted at a stop of the work, at the `timeout`, and when the lease is lost. */
  readonly signal: AbortSignal;
}

/** Does one job. Returning acknowledges it, and throwing asks for another try. */
export type JobHandler<T> = (value: T, job: JobContext) => unknown;

/** Options of `work`. */
export interface WorkOptions<T = unknown> {
  /** How many handlers may run at once. The default is 1. */
  concurrency?: number;
  /** Milliseconds after which the job of a worker that has died comes back; 30,000 by default. */
  visibility?: number;
  /** The most tries for an element, crashes included, or `Infinity`. The default is 5. */
  attempts?: number;
  /**
   * Milliseconds after which a try has failed with a `TimeoutError`. The handler's signal is aborted,
   * and the next job takes its place even if it never ends. By default there is no limit.
   */
  timeout?: number;
  /**
   * Milliseconds to wait after that many tries have failed, the last with `error`; or false, to fail
   * the job at once. By default it is half to all of a span that starts at a second and doubles, up
   * to an hour.
   */
  backoff?: (attempts: number, error: unknown) => number | false;
  /** Stops the work: no job starts afterwards, and the handlers' own signals are aborted. */
  signal?: AbortSignal;
  /**
   * Told of each error that the work outlasts: with the job for a handler's throw or a lost lease,
   * and without for an outage, a damaged element or a job that never began. By default they go
   * to `console.error`.
   */
  onError?: (error: unknown, job?: { value: T; attempts: number }) => void;
}

export type WorkSettings<T> = Required<Omit<WorkOptions<T>, "signal">> & { signal?: AbortSignal };

const OPTIONS = [
  "concurrency",
  "visibility",
  "attempts",
  "timeout",
  "backoff",
  "signal",
  "onError",
];
const FIRST_BACKOFF_MS = 1000;
const LONGEST_BACKOFF_MS = 3_600_000;

function exponentialBackoff(attempts: number): number {
  const span = Math.min(FIRST_BACKOFF_MS * 2 ** (attempts - 1), LONGEST_BACKOFF_MS);
  return span * (1 + Math.random()) / 2;
}

function printError(error: unknown, job?: { attempts: number }): void {
  console.error(job ? `Attempt ${job.attempts} of a job failed:` : "Work goes on after:", error);
}

export function workSettings<T>(handler: unknown, options: WorkOptions<T>): WorkSettings<T> {
  checkFunction("work", "the handler", handler);
  if (String(Reflect.get(handler as object, Symbol.toStringTag)).endsWith("GeneratorFunction")) {
    throw new TypeError(
      "Cannot work: the handler is a generator function, so each job would be removed without " +
        "being done; use a plain or an async function",
    );
  }
  checkOptions("work", options, OPTIONS);
  const { concurrency = 1, visibility = 30_000, attempts = 5, timeout = Infinity, signal } =
    options;
  const { backoff = exponentialBackoff, onError = printError } = options;
  checkInteger("work", "concurrency", concurrency, 1);
  checkInteger("work", "visibility", visibility, 1, MAX_VISIBILITY);
  if (attempts !== Infinity) checkInteger("work", "attempts", attempts, 1);
  if (timeout !== Infinity) checkInteger("work", "timeout", timeout, 1, MAX_TIMER_MS);
  checkFunction("work", "backoff", backoff);
  checkFunction("work", "onError", onError);
  checkSignal("work", signal);
  return { concurrency, visibility, attempts, timeout, backoff, signal, onError };
}
