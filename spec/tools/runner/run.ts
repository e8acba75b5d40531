// Runs one contract against one subject, in a worker if it may, and gives the result as data.

import { applies, type Contract, isConcurrent, needsLocales, titleOf } from "./contract.ts";
import type { Subject } from "./subject.ts";
import {
  checkInTestThread,
  type CheckSettings,
  CURRENT_CASE,
  describeCase,
  EXCUSES,
  type Outcome,
  STEPS,
} from "./check.ts";
import { Crew } from "./crew.ts";
import { explain } from "./explain.ts";
import { canStartWorkers, plainWorkers, workersWithLocales } from "./remote.ts";

export const DEFAULT_SEED = 1;

export interface RunOptions {
  seed?: number;
  /** Multiplies the number of cases. */
  effort?: number;
  /** Runs only the case with this index. */
  only?: number;
  /** How long one case may take before it counts as a hang. */
  hangMs?: number;
  /** How long a failure may be shrunk. */
  shrinkMs?: number;
}

export interface Result extends Outcome {
  /** `"ignored"`: the contract applies, but needs workers that cannot be started. */
  readonly status: "pass" | "fail" | "not applicable" | "ignored";
  readonly seed: number;
  /** What the contract's `whyNot` said. */
  readonly reason?: string;
}

class Hang extends Error {}

export function runsInWorker(subject: Subject): boolean {
  return subject.module !== undefined && canStartWorkers(subject.module);
}

export async function runContract<S extends Subject>(
  contract: Contract<S>,
  subject: S,
  options: RunOptions = {},
): Promise<Result> {
  const { seed = DEFAULT_SEED, effort = 1, only, shrinkMs = 5_000 } = options;
  const { hangMs = contract.hangMs ?? 30_000 } = options;
  if (!applies(contract, subject)) return { status: "not applicable", seed, cases: 0 };
  const inWorker = runsInWorker(subject);
  if (isConcurrent(contract) && !inWorker) return { status: "ignored", seed, cases: 0 };

  const usual = contract.cases ?? (isConcurrent(contract) ? 10 : 50);
  const cases = only === undefined ? Math.ceil(usual * effort * (subject.effort ?? 1)) : 1;
  const progress = new Int32Array(new SharedArrayBuffer(12));
  const settings: CheckSettings = { seed, cases, from: only ?? 0, shrinkMs, progress };
  const pool = needsLocales(contract) ? workersWithLocales : plainWorkers;
  const remote = inWorker && !contract.startsThreads ? pool.hire() : undefined;
  const crew = new Crew(progress);
  try {
    const reason = contract.whyNot && await watch(contract.whyNot(subject), progress, hangMs);
    if (reason !== undefined) return { status: "not applicable", seed, cases: 0, reason };
    const outcome = remote === undefined
      ? checkInTestThread(contract, subject, settings, crew.run)
      : pool.finish(remote, {
        contract: { module: contract.module, name: titleOf(contract) },
        subject: { module: subject.module!, name: subject.name },
        settings,
      }, crew.run) as Promise<Outcome>;
    const { cases, failure } = await watch(outcome, progress, hangMs);
    return failure ? { status: "fail", seed, cases, failure } : { status: "pass", seed, cases };
  } catch (error) {
    remote?.terminate();
    const index = Atomics.load(progress, CURRENT_CASE);
    const hung = error instanceof Hang;
    const failure = {
      index,
      counterexample: describeCase(contract, subject, { seed, index }),
      error: hung ? error.message : explain(error),
      hung,
    };
    return { status: "fail", seed, cases: index - settings.from + 1, failure };
  } finally {
    crew.dismiss();
  }
}

const CHECKS_PER_HANG = 10;
/** Starting workers is not the subject's fault, so a short `hangMs` does not apply to it. */
const START_MS = 60_000;

/** Rejects with a `Hang` once no case has begun for `hangMs`. */
async function watch<T>(work: Promise<T>, progress: Int32Array, hangMs: number): Promise<T> {
  const hang = Promise.withResolvers<never>();
  const period = hangMs / CHECKS_PER_HANG;
  let seen = 0;
  let stillMs = 0;
  const timer = setInterval(() => {
    const steps = Atomics.load(progress, STEPS);
    stillMs = steps === seen ? stillMs + period : 0;
    seen = steps;
    const limit = steps === 0 || Atomics.load(progress, EXCUSES) > 0 ? START_MS : hangMs;
    if (stillMs >= limit) hang.reject(new Hang(`Hang: the case did not end within ${limit} ms`));
  }, period);
  try {
    return await Promise.race([work, hang.promise]);
  } finally {
    clearInterval(timer);
  }
}
