// The locales as one thread sees them.

import { argumentError, checkBoolean, checkOptions, describe } from "../internal/arguments.ts";
import { type Locale, provideLocales } from "../internal/locale_directory.ts";
import { type Range, range } from "../range.ts";
import { definePrinting } from "../runtime/inspect.ts";
import { hardwareThreads } from "../runtime/machine.ts";
import { checkFirstCopy } from "../runtime/second_copy.ts";
import { readCounter } from "../sync/counters.ts";
import {
  type Layout,
  type LocaleFacts,
  makeLayout,
  QUEUED_TASKS,
  RUNNING_TASKS,
  settleStackSize,
} from "./layout.ts";

export class LocaleImpl implements Locale {
  readonly name: string;
  readonly hostname: string;
  readonly maxTaskPar: number;
  readonly #facts: LocaleFacts;

  constructor(readonly id: number, facts: LocaleFacts) {
    this.hostname = facts.machine.hostname;
    this.name = facts.name;
    this.maxTaskPar = facts.maxTaskPar;
    this.#facts = facts;
    Object.freeze(this);
  }

  static isElsewhere(locale: Locale): boolean {
    return #facts in locale && locale.#facts.elsewhere === true;
  }

  static lacksSpareThreads(locale: Locale): boolean {
    return #facts in locale && locale.#facts.lacksSpareThreads === true;
  }

  get callStackSize(): number {
    return settleStackSize(this.#facts);
  }

  get numCores(): number {
    return this.numPUs({ logical: true, accessible: true });
  }

  runningTasks(): number {
    return readCounter(this.#facts.gauges, RUNNING_TASKS);
  }

  queuedTasks(): number {
    return readCounter(this.#facts.gauges, QUEUED_TASKS);
  }

  numPUs(options: { logical?: boolean; accessible?: boolean } = {}): number {
    const action = "count processing units";
    checkOptions(action, options, ["logical", "accessible"]);
    const { logical = false, accessible = true } = options;
    checkBoolean(action, "logical", logical);
    checkBoolean(action, "accessible", accessible);
    const { cores, hardwareThreads } = this.#facts.machine;
    return (logical ? hardwareThreads : cores)[accessible ? "accessible" : "all"];
  }

  toString(): string {
    return `LOCALE${this.id}`;
  }
}

definePrinting(
  LocaleImpl.prototype,
  ({ id, name, maxTaskPar }) => `Locale ${describe({ id, name, maxTaskPar })}`,
);

/** Whether `locale` is on another machine than this thread. */
export const isElsewhere = LocaleImpl.isElsewhere;
export const lacksSpareThreads = LocaleImpl.lacksSpareThreads;

let started: readonly Locale[] | undefined;
let unstarted: readonly Locale[] | undefined;
let wholeMachine: Layout | undefined;
let hereId = 0;

function localesOf(layout: Layout): readonly Locale[] {
  return Object.freeze(layout.map((facts, id) => new LocaleImpl(id, facts)));
}

/** The one locale that there is before a start. */
export function defaultLayout(): Layout {
  return wholeMachine ??= makeLayout(1, hardwareThreads());
}

/** Makes this thread a member of locale `id`. */
export function joinLocale(layout: Layout, id: number): void {
  started = localesOf(layout);
  hereId = id;
}

export function leaveLocale(): void {
  started = undefined;
  hereId = 0;
}

/** The id of `locale`, which must be one of the current locales. */
export function localeId(action: string, locale: unknown): number {
  if (!(locale instanceof LocaleImpl)) {
    throw argumentError(action, "expected a Locale, such as locales()[0]", locale);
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
  if (started !== undefined) return started;
  checkFirstCopy("tell the locales");
  return unstarted ??= localesOf(defaultLayout());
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
