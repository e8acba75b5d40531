// Runs pairs on Deno and on the other runtimes, for the tests, the report and the soak.

import { applies, titleOf } from "../../spec/tools/runner/contract.ts";
import { workersWithLocales } from "../../spec/tools/runner/remote.ts";
import { type Result, runContract, type RunOptions } from "../../spec/tools/runner/run.ts";
import { Session, treeFor } from "../runtimes/session.ts";
import { INSTALL_HINT, type Runtime, RUNTIMES, runtimesNamed } from "../runtimes/tools.ts";
import { type Pair, setUp } from "./catalog.ts";

/** The share of its cases that a contract is given on the other runtimes, outside the soak. */
export const LOW_EFFORT = 0.1;

/** Reads `--runtimes`, whose default is all. It says which of them are not installed. */
export function chooseRuntimes(list?: string): { onDeno: boolean; others: Runtime[] } {
  const others = list === undefined ? RUNTIMES : runtimesNamed(list);
  warnOfMissing(others);
  return { onDeno: list?.split(",").includes("deno") ?? true, others };
}

export function warnOfMissing(runtimes: readonly Runtime[]): void {
  const names = runtimes.filter(({ path }) => path === undefined).map(({ name }) => name);
  if (names.length === 0) return;
  console.warn(`The tests on ${names.join(", ")} are left out. To run them, ${INSTALL_HINT}.`);
}

/**
 * Each contract of each plan once. The subjects take turns, from a place that the runtime and the
 * seed decide. A plan's `setUp` starts a server, which a page cannot reach.
 */
export function sampleFor(runtime: Runtime, pairs: readonly Pair[], seed: number): Pair[] {
  const live = pairs.filter(({ plan, contract, subject }) =>
    applies(contract, subject, runtime) && !(runtime.isBrowser && plan.setUp !== undefined)
  );
  const groups = Map.groupBy(live, ({ plan, contract }) => `${plan.title} ${titleOf(contract)}`);
  const turn = RUNTIMES.indexOf(runtime) + Math.abs(seed);
  return [...groups.values()].map((group, i) => group[(i + turn) % group.length]);
}

/** It starts what `pairs` need on first use, and each runtime when it is first asked for. */
export class Trials implements AsyncDisposable {
  readonly #pairs: readonly Pair[];
  readonly #resources = new AsyncDisposableStack();
  readonly #sessions = new Map<Runtime, Session>();
  #servers: AsyncDisposable | undefined;
  #tree: string | undefined;
  /** Who last ran a contract on the servers of a plan, and may still have them as its locales. */
  #tenant: Pick<Session, "closeLocales"> | undefined;

  constructor(pairs: readonly Pair[]) {
    this.#pairs = pairs;
  }

  /** With no `runtime`, it runs here. */
  async run(pair: Pair, options: RunOptions, runtime?: Runtime): Promise<Result> {
    this.#servers ??= this.#resources.use(await setUp(this.#pairs));
    const session = runtime && await this.#sessionOn(runtime);
    if (pair.plan.setUp && pair.subject.startLocales) {
      const tenant = session ?? workersWithLocales;
      if (tenant !== this.#tenant) await this.#tenant?.closeLocales();
      this.#tenant = tenant;
    }
    return await (session?.run(pair, options) ?? runContract(pair.contract, pair.subject, options));
  }

  async #sessionOn(runtime: Runtime): Promise<Session> {
    this.#tree ??= this.#resources.use(await treeFor(this.#pairs)).path;
    if (!this.#sessions.has(runtime)) {
      this.#sessions.set(runtime, this.#resources.use(new Session(runtime, this.#tree)));
    }
    return this.#sessions.get(runtime)!;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#resources.disposeAsync();
  }
}
