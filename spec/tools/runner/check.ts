// Checks one property in this thread.

import { type Cluster, startLocales } from "../../../mod.ts";
import { type Address, type Contract, findDefined, findSubject, needsLocales } from "./contract.ts";
import { fc } from "../../deps.ts";
import type { Subject } from "./subject.ts";
import { createContext } from "./context.ts";
import { explain } from "./explain.ts";
import type { RunParallel } from "./parallel.ts";

export interface Failure {
  /** The case that failed, counted from 0. With the seed, it replays the failure. */
  readonly index: number;
  /** That case, shrunk unless it hung. */
  readonly counterexample: string;
  readonly error: string;
  readonly hung: boolean;
}

export interface Outcome {
  readonly cases: number;
  readonly failure?: Failure;
}

export interface CheckSettings {
  readonly seed: number;
  readonly cases: number;
  /** The index of the first case. */
  readonly from: number;
  readonly shrinkMs: number;
  /** Shared with the watchdog: see `STEPS`, `CURRENT_CASE` and `EXCUSES`. */
  readonly progress: Int32Array;
}

/** Counts the cases begun, shrunk ones included. */
export const STEPS = 0;
export const CURRENT_CASE = 1;
/** Above 0 while workers are being started. */
export const EXCUSES = 2;

export interface CheckRequest {
  contract: Address;
  subject: Address;
  settings: CheckSettings;
}

const CLUSTER_SHAPE = { numLocales: 3, maxTaskPar: 1 };
/** A worker keeps its locales for the next contract, if that starts them in the same way. */
let kept: { starter: Subject["startLocales"]; cluster: Cluster } | undefined;

function startFor(subject: Subject): Promise<Cluster> {
  return subject.startLocales?.(CLUSTER_SHAPE) ?? startLocales(CLUSTER_SHAPE);
}

/** An abort rejects at once, so the tasks that an earlier contract cancelled may still be running. */
function keepsIdleLocalesFor(subject: Subject): boolean {
  return kept !== undefined && kept.starter === subject.startLocales &&
    kept.cluster.locales.every((locale) => locale.runningTasks() === 0);
}

export async function closeKeptLocales(): Promise<void> {
  await kept?.cluster.close();
  kept = undefined;
}

export async function serveCheck(
  request: CheckRequest,
  runParallel: RunParallel,
): Promise<Outcome> {
  const subject = await findSubject(request.subject);
  const contract = await findDefined<Contract>(request.contract);
  if (needsLocales(contract) && !keepsIdleLocalesFor(subject)) {
    await closeKeptLocales();
    kept = { starter: subject.startLocales, cluster: await startFor(subject) };
  }
  return check(contract, subject, request.settings, runParallel);
}

export async function checkInTestThread<S extends Subject>(
  contract: Contract<S>,
  subject: S,
  settings: CheckSettings,
  runParallel: RunParallel,
): Promise<Outcome> {
  await using _cluster = needsLocales(contract) ? await startFor(subject) : undefined;
  return await check(contract, subject, settings, runParallel);
}

async function check<S extends Subject>(
  contract: Contract<S>,
  subject: S,
  { seed, cases, from, shrinkMs, progress }: CheckSettings,
  runParallel: RunParallel,
): Promise<Outcome> {
  const [context, cleanUp] = createContext(subject, runParallel);
  const property = contract.property(context);
  let shrinkUntil = Infinity;
  const mayShrink = () => performance.now() < shrinkUntil;

  const watched: fc.IRawProperty<unknown, true> = {
    isAsync: () => true,
    generate(random, index) {
      Atomics.store(progress, CURRENT_CASE, index ?? 0);
      return property.generate(random, index);
    },
    shrink(value) {
      shrinkUntil = Math.min(shrinkUntil, performance.now() + shrinkMs);
      return property.shrink(value).takeWhile(mayShrink);
    },
    async runBeforeEach() {
      Atomics.add(progress, STEPS, 1);
      await property.runBeforeEach();
    },
    run: async (value) => await property.run(value),
    async runAfterEach() {
      await property.runAfterEach();
      await cleanUp();
    },
  };

  const details = await fc.check(watched, { seed, numRuns: cases, path: String(from) });
  if (!details.failed) return { cases: details.numRuns };
  return {
    cases: details.numRuns,
    failure: {
      index: Atomics.load(progress, CURRENT_CASE),
      counterexample: fc.stringify(details.counterexample),
      error: explain(details.errorInstance ?? "Too many cases were skipped"),
      hung: false,
    },
  };
}

/** The case as it was generated, for a failure whose thread cannot tell us. */
export function describeCase<S extends Subject>(
  contract: Contract<S>,
  subject: S,
  { seed, index }: { seed: number; index: number },
): string {
  const property = contract.property(createContext(subject, () => Promise.resolve([]))[0]);
  return fc.stringify(fc.sample(property, { seed, path: String(index), numRuns: 1 })[0]);
}
