// Every pair of a contract and an implementation, for the report, the soak and the coverage test.

import type { Contract } from "../../spec/tools/runner/contract.ts";
import { describeFailure, testName } from "../../spec/tools/runner/register.ts";
import type { Result } from "../../spec/tools/runner/run.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import type { Runtime } from "../runtimes/tools.ts";
import type { Plan } from "./plan.ts";

const SUFFIX = /_plan\.ts$/;

export interface CatalogPlan extends Plan {
  /** The URL of the module that exports it. */
  readonly file: string;
  /** The URL of the module that registers its tests. */
  readonly testFile: string;
}

export interface Pair {
  readonly plan: CatalogPlan;
  readonly contract: Contract;
  readonly subject: Subject;
}

/** The URLs of the files under `conformance/` whose names match. */
export function filesNamed(pattern: RegExp, folder = new URL("..", import.meta.url)): string[] {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) => {
    if (isDirectory) return filesNamed(pattern, new URL(`${name}/`, folder));
    return pattern.test(name) ? [new URL(name, folder).href] : [];
  });
}

export async function loadPlans(): Promise<CatalogPlan[]> {
  const found: CatalogPlan[] = [];
  for (const file of filesNamed(SUFFIX).sort()) {
    const { plans }: { plans: Plan[] } = await import(file);
    found.push(
      ...plans.map((plan) => ({ ...plan, file, testFile: file.replace(SUFFIX, "_test.ts") })),
    );
  }
  return found;
}

/** The pairs whose test name includes `filter`, applicable or not. */
export async function loadPairs(filter = ""): Promise<Pair[]> {
  const pairs = (await loadPlans()).flatMap((plan) =>
    plan.subjects.flatMap((subject) =>
      plan.contracts.map((contract) => ({ plan, contract, subject }))
    )
  ).filter(({ contract, subject }) => testName(contract, subject).includes(filter));
  if (pairs.length === 0) throw new RangeError(`No test's name includes "${filter}"`);
  return pairs;
}

/** Starts what the plans of `pairs` need. */
export async function setUp(pairs: readonly Pair[]): Promise<AsyncDisposable> {
  await using stack = new AsyncDisposableStack();
  for (const plan of new Set(pairs.map(({ plan }) => plan))) {
    if (plan.setUp && !plan.ignore) stack.use(await plan.setUp());
  }
  return stack.move();
}

/** The name of its test, on Deno or on another runtime. */
export function nameOf({ contract, subject }: Pair, runtime?: Runtime): string {
  return (runtime ? `${runtime.name}: ` : "") + testName(contract, subject);
}

export function failureOf(pair: Pair, result: Result, runtime?: Runtime): string {
  if (runtime === undefined) return describeFailure(result, nameOf(pair), pair.plan.testFile);
  const testFile = import.meta.resolve("../runtimes/contracts_test.ts");
  return describeFailure(result, nameOf(pair, runtime), testFile)
    .replace(/^Replay: /m, `$&CLOISTER_RUNTIMES=${runtime.id} `);
}

/** Runs a script's `main`, and exits: idle workers, and threads that hung, would keep it alive. */
export async function runScript(usage: string, main: () => Promise<boolean>): Promise<never> {
  if (Deno.args.includes("--help")) {
    console.log(usage);
    Deno.exit(0);
  }
  try {
    Deno.exit(await main() ? 0 : 1);
  } catch (error) {
    console.error(`${error}\n${usage}`);
    Deno.exit(2);
  }
}
