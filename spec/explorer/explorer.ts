// One exploration after another, on workers that are kept between them.
//
// A module may keep state from one run to the next, which a replay would not have. So runs are
// compared wherever they should agree, and a failure counts only once new workers repeat it. If
// they disagree, the search starts again with more isolation, which is slower: the module is
// imported afresh for each run, and if the state is in its imports, the workers are new.

import { Crew, type Run } from "./crew.ts";
import { revive, type Scenario } from "./protocol.ts";
import { type Departure, formatSchedule, type Plan, type Rules } from "./schedule.ts";
import { Divergence, type Findings, search } from "./search.ts";
import { shrink } from "./shrink.ts";
import { formatTrace, summarize } from "./trace.ts";

/** What {@linkcode explore} found. */
export interface Exploration {
  /**
   * `"failed"`: a thread or `check` threw. `"deadlock"`: the threads that are left all wait, and
   * nothing can wake them. `"hang"`: they keep running, and do not end.
   */
  verdict: "ok" | "failed" | "deadlock" | "hang";
  /** How many schedules were searched, up to and including one that failed. */
  schedules: number;
  /** Whether every schedule with up to two preemptions was run, and passed. */
  exhausted: boolean;
  /** The same for any number: all with at most this many passed. `Infinity` if all did, or -1. */
  preemptions: number;
  /** For a failure or a replay: pass it as `replay` to get the same run. */
  schedule?: string;
  /** For a failure or a replay: the run, as a table with a column for each thread. */
  trace?: string;
  /** What was thrown, or an `Error` that describes the deadlock or the hang. */
  error?: unknown;
}

/** Most faults in concurrent code need no more. */
const EXHAUSTIVE_PREEMPTIONS = 2;
/** While a hang is shrunk, a run is given this many steps. */
const SHRINKING_STEPS = 50_000;

/** New workers take a tenth of a second, so only this many runs get them if that will do. */
const ISOLATED_RUNS = 20;

type Isolation = "none" | "new module" | "new workers";

interface Job {
  readonly scenario: Scenario;
  readonly rules: Rules;
  readonly threads: number;
}

let copies = 0;

export class Explorer {
  #crew: Crew | undefined;

  async search(scenario: Scenario, rules: Rules, budget: number): Promise<Exploration> {
    try {
      const job = await this.#prepare(scenario, rules);
      const attempts = [
        () => this.#search(job, budget, "none"),
        () => this.#search(job, budget, "new module"),
        () => this.#searchMostlyUnisolated(job, budget),
        () => this.#search(job, budget, "new workers"),
      ];
      for (const attempt of attempts) {
        try {
          return await attempt();
        } catch (error) {
          if (!(error instanceof Divergence)) throw error;
          this.close();
        }
      }
      throw new Error(
        "Cannot explore: one schedule gave two different runs, so the module depends on " +
          "something outside itself, such as a file or the network",
      );
    } finally {
      this.#crew?.rest();
    }
  }

  /** Runs one schedule. It is exact on an explorer that has run nothing yet. */
  async replay(
    scenario: Scenario,
    rules: Rules,
    departures: readonly Departure[],
  ): Promise<Exploration> {
    try {
      const job = await this.#prepare(scenario, rules);
      const last = Math.max(...departures.flatMap(({ thread, to }) => [thread, to]));
      if (last >= job.threads) {
        throw new RangeError(`Cannot explore: replay needs a thread ${last}, and there is none`);
      }
      const run = await this.#run(job, { departures }, "none", true);
      return report(job, { schedules: 1, covered: -1 }, run);
    } finally {
      this.#crew?.rest();
    }
  }

  close(): void {
    this.#crew?.dismiss();
  }

  async #prepare(scenario: Scenario, rules: Rules): Promise<Job> {
    const threads = scenario.threads ?? await this.#usableCrew().countThreads(scenario);
    return { scenario, rules, threads };
  }

  /** State that only changes the course of runs rules out an exhaustive search, but not PCT. */
  async #searchMostlyUnisolated(job: Job, budget: number): Promise<Exploration> {
    const first = await this.#search(job, Math.min(budget, ISOLATED_RUNS), "new workers");
    const left = budget - first.schedules;
    if (first.verdict !== "ok" || first.preemptions === Infinity || left === 0) return first;
    const rest = await this.#search(job, left, "new module", false);
    const exhausted = first.exhausted && rest.verdict === "ok";
    const schedules = first.schedules + rest.schedules;
    return { ...rest, schedules, exhausted, preemptions: first.preemptions };
  }

  async #search(
    job: Job,
    budget: number,
    isolation: Isolation,
    systematic = true,
  ): Promise<Exploration> {
    const settings = { threads: job.threads, budget, seed: job.rules.seed, systematic };
    const findings = await search((plan) => this.#run(job, plan, isolation), settings);
    const { failure } = findings;
    // Each repeat of a stall would take seconds, and leave another thread spinning.
    if (failure === undefined || failure.stalled) return report(job, findings, failure);

    const steps = Math.min(
      job.rules.steps,
      failure.verdict === "hang" ? SHRINKING_STEPS : Infinity,
    );
    const brief = { ...job, rules: { ...job.rules, steps } };
    const shrunk = await shrink(
      (plan) => this.#run(brief, plan, isolation),
      { ...findings, failure },
      settings,
    );
    for (const { departures } of new Set([shrunk, failure])) {
      const repeated = await this.#run(job, { departures }, "new workers", true);
      if (repeated.verdict === failure.verdict) return report(job, findings, repeated);
    }
    throw new Divergence();
  }

  #run(job: Job, plan: Plan, isolation: Isolation, traced = false): Promise<Run> {
    let { scenario } = job;
    if (isolation === "new workers") this.close();
    if (isolation === "new module") scenario = { ...scenario, url: `${scenario.url}#${++copies}` };
    return this.#usableCrew().run({ scenario, rules: job.rules, plan, traced }, job.threads);
  }

  #usableCrew(): Crew {
    if (this.#crew?.isUsable) return this.#crew;
    this.close();
    return this.#crew = new Crew();
  }
}

function report({ rules, threads }: Job, { schedules, covered }: Findings, run?: Run): Exploration {
  const verdict = run?.verdict ?? "ok";
  const exhausted = verdict === "ok" && covered >= EXHAUSTIVE_PREEMPTIONS;
  const counts = { verdict, schedules, exhausted, preemptions: covered };
  if (run === undefined) return counts;
  const schedule = formatSchedule(rules, run.departures);
  const trace = formatTrace(run, rules, threads, schedule);
  if (verdict === "ok") return { ...counts, schedule, trace };
  const error = run.thrown ? revive(run.thrown) : new Error(summarize(run, rules));
  return { ...counts, schedule, trace, error };
}
