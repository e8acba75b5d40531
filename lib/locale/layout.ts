// What every thread knows of a cluster, as plain data that survives `postMessage`.

import { type Machine, measureStack, readMachine } from "../runtime/machine.ts";
import { HAS_SHARED_MEMORY } from "../runtime/platform.ts";
import { newCounters, readCounter, replaceCounter } from "../sync/counters.ts";

/** The indices of a locale's gauges. */
export const RUNNING_TASKS = 0;
export const QUEUED_TASKS = 1;
/** In bytes, or 0 until the locale's first thread has measured it. */
const STACK_SIZE = 2;
const GAUGES = 3;

export interface LocaleFacts {
  readonly name: string;
  readonly machine: Machine;
  readonly maxTaskPar: number;
  /** Counters in shared memory, kept by whoever runs the locale's jobs. */
  readonly gauges: Int32Array;
  /** Whether `maxThreads` allows no threads but the `maxTaskPar` of each locale. */
  readonly lacksSpareThreads?: boolean;
  /** Whether it is on another machine than the thread that holds this layout. */
  readonly elsewhere?: boolean;
}

/** Indexed by locale id. */
export type Layout = readonly LocaleFacts[];

export function localeFacts(name: string, machine: Machine, maxTaskPar: number): LocaleFacts {
  // A page without shared memory starts no thread, but may still ask about `here()`.
  const gauges = HAS_SHARED_MEMORY ? newCounters(GAUGES) : new Int32Array(GAUGES);
  return { name, machine, maxTaskPar, gauges };
}

/** Locales that are all on this machine. */
export function makeLayout(numLocales: number, maxTaskPar: number): Layout {
  const machine = readMachine();
  const nameOf = (id: number) => numLocales === 1 ? machine.hostname : `${machine.hostname}-${id}`;
  return Array.from(
    { length: numLocales },
    (_, id) => localeFacts(nameOf(id), machine, maxTaskPar),
  );
}

/** Measures this thread's stack, unless another of the locale has measured its own already. */
export function settleStackSize({ gauges }: LocaleFacts): number {
  if (readCounter(gauges, STACK_SIZE) === 0) replaceCounter(gauges, STACK_SIZE, 0, measureStack());
  return readCounter(gauges, STACK_SIZE);
}
