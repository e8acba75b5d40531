// Contracts and the tasks they run on workers. Functions cannot be posted, so each is known by its
// module and a name: a worker imports the module, and finds it here.

import type { fc } from "../../deps.ts";
import { HERE, type Place } from "./platform.ts";
import type { Maker, Subject } from "./subject.ts";

/** One clause of the specification. */
export interface ContractInfo {
  /** Such as `"DEQ-3"`. A clause that is checked in several parts has several contracts. */
  readonly id: string;
  /** What holds, in one sentence. */
  readonly statement: string;
  /** The Chapel module or bug that it comes from, or `"Cloister"`. */
  readonly origin: string;
  /** It applies to subjects that declare all of these features. */
  readonly needs?: readonly string[];
  /** It does not apply to subjects that declare any of these features. */
  readonly unless?: readonly string[];
}

export interface ContractDefinition<S extends Subject> extends ContractInfo {
  readonly needs?: S["features"];
  readonly unless?: S["features"];
  /** A further condition on the subject, such as its element type, or on the runtime. */
  when?(subject: S, runtime: Place["kind"], place: Place): boolean;
  /** Why it does not apply after all, where only trying the subject can tell. */
  whyNot?(subject: S): Promise<string | undefined>;
  /** It starts workers. Needing the feature `"locales"` implies this. */
  readonly concurrent?: boolean;
  /**
   * Its cases make locales start threads, so it runs in the test's own thread: Deno takes half a
   * second to start a worker from a worker. It must not block, or a hang would go unreported.
   */
  readonly startsThreads?: boolean;
  /** How many cases an ordinary run tries. The default is 50, or 10 if it is concurrent. */
  readonly cases?: number;
  /** How long a case may take before it counts as a hang, if not the usual 30 seconds. */
  readonly hangMs?: number;
  /** Builds the property. Only its predicate may touch the implementation. */
  property(context: Context<S>): fc.IRawProperty<unknown>;
}

export interface Contract<S extends Subject = Subject> extends ContractDefinition<S> {
  readonly module: string;
}

export type AnyMaker = Maker<unknown, unknown[], string>;

/** What a property is given. Its functions need no `this`. */
export interface Context<S extends Subject> {
  readonly subject: S;
  /** The subject's `make`. The instance is disposed of after the case. */
  readonly make: S extends { make: infer Make } ? Make : never;
  /** Runs `cleanUp` after the case, whether it passes or not. The last given runs first. */
  defer(cleanUp: () => unknown): void;
  /**
   * Runs `task` on `count` plain workers, which start it together, and gives their results. An
   * argument that came from `make` arrives attached by its handle; the others are cloned.
   */
  parallel<Args extends unknown[], R>(
    count: number,
    task: Task<Args, R>,
    ...args: NoInfer<Args>
  ): Promise<Awaited<R>[]>;
}

/** One of the workers of a `parallel` call. */
export interface Thread {
  /** From 0 to `count - 1`. */
  readonly index: number;
  readonly count: number;
  readonly subject: Subject;
  /** Blocks until every thread has called it as often. */
  meet(): void;
}

export interface Task<Args extends unknown[], R> {
  readonly module: string;
  readonly run: (thread: Thread, ...args: Args) => R;
}

/** Where a worker finds a subject, a contract or a task. */
export interface Address {
  readonly module: string;
  readonly name: string;
}

const defined = new Map<string, unknown>();

function define<T>({ module, name }: Address, value: T): T {
  const key = `${module} ${name}`;
  if (defined.has(key)) throw new TypeError(`Cannot define "${name}" twice in ${module}`);
  defined.set(key, value);
  return value;
}

/** Call it at the top level of `module`, which is `import.meta.url`. */
export function defineContracts<S extends Subject>(
  module: string,
  definitions: readonly ContractDefinition<S>[],
): Contract<S>[] {
  return definitions.map((each) => define({ module, name: titleOf(each) }, { ...each, module }));
}

/** Call it at the top level of `module`, which is `import.meta.url`, with a named function. */
export function defineTask<Args extends unknown[], R>(
  module: string,
  run: (thread: Thread, ...args: Args) => R,
): Task<Args, R> {
  return define({ module, name: run.name }, { module, run });
}

export async function findDefined<T>({ module, name }: Address): Promise<T> {
  await import(module);
  const found = defined.get(`${module} ${name}`);
  if (found === undefined) throw new TypeError(`Cannot find "${name}" in ${module}`);
  return found as T;
}

export async function findSubject({ module, name }: Address): Promise<Subject> {
  const exported = Object.values(await import(module)).flat() as (Subject | undefined)[];
  const found = exported.find((each) => each?.name === name && Array.isArray(each.features));
  if (found === undefined) {
    throw new TypeError(`Cannot load subject "${name}" in a worker: ${module} does not export it`);
  }
  return found;
}

export function titleOf(contract: ContractInfo): string {
  return `[${contract.id}] ${contract.statement}`;
}

export function applies<S extends Subject>(
  contract: ContractDefinition<S>,
  subject: S,
  place: Place = HERE,
): boolean {
  const { needs = [], unless = [] } = contract;
  const { features } = subject;
  return needs.every((each) => features.includes(each)) &&
    !unless.some((each) => features.includes(each)) &&
    (contract.when?.(subject, place.kind, place) ?? true);
}

export function isConcurrent(contract: ContractInfo & { concurrent?: boolean }): boolean {
  return contract.concurrent === true || needsLocales(contract);
}

/** Such a contract runs with three locales started, of one thread each. */
export function needsLocales(contract: ContractInfo): boolean {
  return contract.needs?.includes("locales") ?? false;
}
