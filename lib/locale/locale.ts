// The locales as one thread sees them.

import { checkBoolean, checkOptions, describe } from "../internal/arguments.ts";
import { type Locale, provideLocales } from "../internal/locale_directory.ts";
import { type Range, range } from "../range.ts";
import { type Machine, measureStack, readMachine } from "../runtime/machine.ts";

/** What every thread knows of a cluster. The arrays are in shared memory. */
export interface Layout {
  readonly machine: Machine;
  readonly numLocales: number;
  readonly maxTaskPar: number;
  /** How many tasks are running, by locale id. */
  readonly runningTasks: Int32Array;
  /** Element 0 is a task's stack size in bytes, or 0 until the first worker has measured it. */
  readonly stackSize: Int32Array;
}

export function makeLayout(numLocales: number, maxTaskPar: number): Layout {
  return {
    machine: readMachine(),
    numLocales,
    maxTaskPar,
    runningTasks: sharedInts(numLocales),
    stackSize: sharedInts(1),
  };
}

export function sharedInts(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT));
}

/** Measures this thread's stack, unless another has measured its own already. */
export function settleStackSize({ stackSize }: Layout): number {
  if (Atomics.load(stackSize, 0) === 0) Atomics.compareExchange(stackSize, 0, 0, measureStack());
  return Atomics.load(stackSize, 0);
}

export class ThreadGroup implements Locale {
  readonly name: string;
  readonly hostname: string;
  readonly maxTaskPar: number;
  readonly #layout: Layout;

  constructor(readonly id: number, layout: Layout) {
    this.hostname = layout.machine.hostname;
    this.name = layout.numLocales === 1 ? this.hostname : `${this.hostname}-${id}`;
    this.maxTaskPar = layout.maxTaskPar;
    this.#layout = layout;
    Object.freeze(this);
  }

  get callStackSize(): number {
    return settleStackSize(this.#layout);
  }

  get numCores(): number {
    return this.numPUs({ logical: true, accessible: true });
  }

  runningTasks(): number {
    return Atomics.load(this.#layout.runningTasks, this.id);
  }

  numPUs(options: { logical?: boolean; accessible?: boolean } = {}): number {
    const action = "count processing units";
    checkOptions(action, options, ["logical", "accessible"]);
    const { logical = false, accessible = true } = options;
    checkBoolean(action, "logical", logical);
    checkBoolean(action, "accessible", accessible);
    const { cores, hardwareThreads } = this.#layout.machine;
    return (logical ? hardwareThreads : cores)[accessible ? "accessible" : "all"];
  }

  toString(): string {
    return `LOCALE${this.id}`;
  }

  [Symbol.for("Deno.customInspect")](): string {
    return `Locale ${describe({ id: this.id, name: this.name, maxTaskPar: this.maxTaskPar })}`;
  }
}

let started: readonly Locale[] | undefined;
let unstarted: readonly Locale[] | undefined;
let hereId = 0;

function localesOf(layout: Layout): readonly Locale[] {
  const all = Array.from({ length: layout.numLocales }, (_, id) => new ThreadGroup(id, layout));
  return Object.freeze(all);
}

/** Makes this thread a member of locale `id`. */
export function joinLocale(layout: Layout, id: number): void {
  started = localesOf(layout);
  hereId = id;
}

export function leaveLocale(): void {
  started = undefined;
}

/** The id of `locale`, which must be one of the current locales. */
export function localeId(action: string, locale: unknown): number {
  if (!(locale instanceof ThreadGroup)) {
    throw new TypeError(
      `Cannot ${action}: expected a Locale, such as locales()[0], received ${describe(locale)}`,
    );
  }
  if (locale.id < numLocales()) return locale.id;
  throw new RangeError(
    `Cannot ${action}: locale ${locale.id} has been closed; the ids are now 0..${numLocales() - 1}`,
  );
}

/**
 * All locales, indexed by id. Before {@linkcode startLocales} there is one.
 *
 * @example
 * ```ts
 * import { locales } from "@cloister/cloister";
 *
 * for (const locale of locales()) console.log(locale.id, locale.name, locale.numPUs());
 * ```
 */
export function locales(): readonly Locale[] {
  return started ?? (unstarted ??= localesOf(makeLayout(1, navigator.hardwareConcurrency)));
}

/** The locale that this task runs on, or locale 0 outside any task. */
export function here(): Locale {
  return locales()[hereId];
}

/** How many locales there are. */
export function numLocales(): number {
  return locales().length;
}

/** The ids of the locales: `range(0, numLocales() - 1)`. */
export function localeSpace(): Range {
  return range(0, numLocales() - 1);
}

provideLocales(locales);
