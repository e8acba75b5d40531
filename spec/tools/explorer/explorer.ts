// One exploration after another, on workers that are kept between them.
//
// A module may keep state from one run to the next, which a replay would not have. So runs are
// compared wherever they should agree, and a failure counts only once new workers repeat it. If
// they disagree, the search starts again with more isolation, which is slower: the module is
// imported afresh for each run, and if the state is in its imports, the workers are new.

import { Crew, type Run } from "./crew.ts";
import { revive, type Scenario } from "./protocol.ts";
import { type Departure, formatSchedule, type Plan, type Rules } from "./schedule.ts";
import { Divergence, type Findings, search, type SearchSettings } from "./search.ts";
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
/** A run that imports its module takes as long as seven others. */
const REIMPORTED_RUNS = 40;

type Isolation = "none" | "new module" | "new workers";

interface Job {
  readonly scenario: Scenario;
  readonly rules: Rules;
  readonly threads: number;
}

/** How a search keeps one run from another, and how it notices if that has failed. */
interface Method extends Pick<SearchSettings, "mustRepeat"> {
  readonly isolation: Isolation;
}

const SHARED: Method = { isolation: "none", mustRepeat: "all" };
/** A cache in an imported module changes a few runs, and is not worth new workers. */
const REIMPORTED: Method = { isolation: "new module", mustRepeat: "first" };
const ISOLATED: Method = { isolation: "new workers", mustRepeat: "all" };

let copies = 0;

export class Explorer {
  readonly #leastPatience: number;
  #crew: Crew | undefined;

  /** A run that takes no step is not given up on before `leastPatience` real seconds. */
  constructor(leastPatience = 0) {
    this.#leastPatience = leastPatience;
  }

  async search(scenario: Scenario, rules: Rules, budget: number): Promise<Exploration> {
    try {
      const job = await this.#prepare(scenario, rules);
      const attempts = [
        () => this.#searchExactly(job, budget, SHARED),
        () => this.#searchExactly(job, budget, REIMPORTED),
        () => this.#searchMostlyUnisolated(job, budget),
        () => this.#searchExactly(job, budget, ISOLATED),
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

  /**
   * A failure in the first schedules, with the module imported afresh for each. A module's variable
   * may hide one from `search` without changing any run that it compares.
   */
  async findAfresh(
    scenario: Scenario,
    rules: Rules,
    budget: number,
  ): Promise<Exploration | undefined> {
    try {
      const job = await this.#prepare(scenario, rules);
      const method: Method = { ...REIMPORTED, mustRepeat: "none" };
      const result = await this.#searchExactly(job, Math.min(budget, REIMPORTED_RUNS), method);
      return result.verdict === "ok" ? undefined : result;
    } catch (error) {
      if (!(error instanceof Divergence)) throw error;
    } finally {
      this.#crew?.rest();
    }
  }

  /**
   * A cheaper search, for code that has to be right whatever earlier runs have left in a worker,
   * as a library does. A failure `replays` if new workers have repeated it from the module at
   * `replayUrl`, which stands for the whole scenario.
   */
  async searchWarm(
    scenario: Scenario,
    rules: Rules,
    budget: number,
    replayUrl: string,
  ): Promise<Exploration & { replays?: boolean }> {
    try {
      const job = await this.#prepare(scenario, rules);
      const method: Method = { isolation: "none", mustRepeat: "none" };
      const { findings, suspects } = await this.#find(job, budget, method);
      if (findings.failure === undefined) return report(job, findings);
      const traced = await this.#repeat(job, suspects, "none");
      const cold = { ...job, scenario: { url: replayUrl } };
      const repeated = await this.#repeat(cold, suspects, "new workers");
      // Threads that were unwound may have left their modules in a state that no program could.
      if (repeated?.culprit !== "check") this.close();
      const run = repeated ?? traced ?? findings.failure;
      return { ...report(job, findings, run), replays: repeated !== undefined };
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

  /** A few runs on new workers meet what only a first run does, and the rest go faster. */
  async #searchMostlyUnisolated(job: Job, budget: number): Promise<Exploration> {
    const first = await this.#searchExactly(job, Math.min(budget, ISOLATED_RUNS), ISOLATED);
    const left = budget - first.schedules;
    if (first.verdict !== "ok" || first.preemptions === Infinity || left === 0) return first;
    const rest = await this.#searchExactly(job, left, { ...REIMPORTED, mustRepeat: "none" });
    const exhausted = first.exhausted && rest.verdict === "ok";
    const schedules = first.schedules + rest.schedules;
    return { ...rest, schedules, exhausted, preemptions: first.preemptions };
  }

  async #searchExactly(job: Job, budget: number, method: Method): Promise<Exploration> {
    const { findings, suspects } = await this.#find(job, budget, method);
    const repeated = await this.#repeat(job, suspects, "new workers");
    if (repeated === undefined && suspects.length > 0) throw new Divergence();
    return report(job, findings, repeated ?? findings.failure);
  }

  /** The `suspects` are the runs that are worth repeating, the simplest first. */
  async #find(
    job: Job,
    budget: number,
    { isolation, mustRepeat }: Method,
  ): Promise<{ findings: Findings; suspects: Run[] }> {
    const settings = { threads: job.threads, budget, seed: job.rules.seed, mustRepeat };
    const findings = await search((plan) => this.#run(job, plan, isolation), settings);
    const { failure } = findings;
    // Each repeat of a stall would take seconds, and leave another thread spinning.
    if (failure === undefined || failure.stalled) return { findings, suspects: [] };

    const steps = Math.min(
      job.rules.steps,
      failure.verdict === "hang" ? SHRINKING_STEPS : Infinity,
    );
    const brief = { ...job, rules: { ...job.rules, steps } };
    const run = (plan: Plan) => this.#run(brief, plan, isolation);
    const shrunk = await shrink(run, { ...findings, failure }, settings);
    return { findings, suspects: [...new Set([shrunk, failure])] };
  }

  /** A traced run of the first of `suspects` that comes to the same verdict again. */
  async #repeat(job: Job, suspects: Run[], isolation: Isolation): Promise<Run | undefined> {
    for (const { departures, verdict } of suspects) {
      const run = await this.#run(job, { departures }, isolation, true);
      if (run.verdict === verdict) return run;
    }
    return undefined;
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
    return this.#crew = new Crew(this.#leastPatience);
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
