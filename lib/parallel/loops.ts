import { checkIterable, checkOptions, describe } from "../internal/arguments.ts";
import { DistDeque } from "../dist_deque/dist_deque.ts";
import { checkOrdering, Ordering } from "../dist_deque/ordering.ts";
import type { Locale } from "../internal/locale_directory.ts";
import { Zipped } from "../range.ts";
import { resultsOf, runGroup, schedulerFor } from "../locale/dispatch.ts";
import "./lanes.ts";
import type { ChunkPlan, ConsumePlan, JobKind, Partial } from "./lanes.ts";
import { localeId, locales } from "../locale/locale.ts";
import { newCounters } from "../sync/counters.ts";
import { pack, survey } from "../locale/transport/parcel.ts";
import type { Request, Scheduler, TaskCode } from "../locale/transport/protocol.ts";
import { shareSource, snapshot } from "./source.ts";
import { type Task, taskCode } from "../locale/task.ts";

/** Options of {@linkcode reduce}. */
export interface ReduceOptions {
  /** `Ordering.LIFO` reduces a deque from back to front. Otherwise it goes from front to back. */
  order?: Ordering;
}

/** One call of `forall`, `reduce` or `consume`, with its task and its source checked. */
class Loop {
  readonly action: string;
  readonly #name: string;
  readonly #scheduler: Scheduler;
  readonly #code: TaskCode;
  /** The locale of each lane. They alternate, so that a short loop still spreads over locales. */
  readonly lanes: number[];

  constructor(name: string, source: unknown, task: unknown, args: unknown[]) {
    this.#name = name;
    this.action = `run ${name}`;
    this.#scheduler = schedulerFor(this.action);
    checkIterable(this.action, "the source", source);
    this.#code = taskCode(this.action, task);
    survey(args, "arguments");
    const ids = new Set(targetsOf(source).map((locale) => localeId(this.action, locale)));
    this.lanes = Array.from({ length: locales()[0].maxTaskPar }, () => [...ids]).flat();
  }

  /** Runs as many lanes as `elements` can keep busy, and gives their results. */
  overChunks(kind: JobKind, elements: Iterable<unknown>, args: unknown[]): Promise<unknown[]> {
    const plan: ChunkPlan = {
      source: shareSource(elements, this.lanes.length),
      cursor: newCounters(1),
    };
    plan.cursor[0] = Math.min(this.lanes.length, plan.source.chunkCount);
    return this.run(kind, plan.cursor[0], [plan, ...args]);
  }

  async run(kind: JobKind, laneCount: number, args: unknown[]): Promise<unknown[]> {
    if (laneCount === 0) return [];
    const parcel = pack(args, kind === "combine" ? "result" : "arguments");
    const jobs = this.lanes.slice(0, laneCount).map((locale, lane) => {
      return { locale, request: [kind, lane, ...this.#code, ...parcel] satisfies Request };
    });
    return resultsOf(this.#name, await runGroup(this.#scheduler, { jobs, atOnce: false }));
  }
}

/** As in Chapel, the first source of a zip leads. */
function targetsOf(source: unknown): readonly Locale[] {
  if (source instanceof Zipped) return targetsOf(source.sources[0]);
  return source instanceof DistDeque ? source.targetLocales : locales();
}

/**
 * Runs `task(element, ...args)` for each element, in chunks that the threads of all locales claim
 * as they go; for a deque, the threads of its `targetLocales`. It works on a snapshot of `source`,
 * whose elements are copies. A failure stops the loop, which rejects with an `AggregateError`.
 *
 * @example
 * ```ts
 * import { forall, List, range, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const squares = new List<number>([], { parSafe: true, eltType: "int32" });
 * await forall(range(1, 100), (n, squares) => squares.pushBack(n * n), squares);
 * console.log(squares.size); // 100
 * ```
 */
export async function forall<T, A extends unknown[]>(
  source: Iterable<T>,
  task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
  ...args: A
): Promise<void> {
  await new Loop("forall", source, task, args).overChunks("forall", source, args);
}

/**
 * Combines the elements in parallel. Partial results are combined in order, so `combine` must be
 * associative but need not be commutative. Each chunk starts from a copy of `identity`, so
 * combining with it must change nothing.
 *
 * @example
 * ```ts
 * import { DistDeque, Ordering, range, reduce, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * console.log(await reduce(range(1, 100), (a, b) => a + b, 0)); // 5050
 *
 * const letters = new DistDeque({ eltType: "string" });
 * letters.addBulk(["a", "b", "c"]);
 * console.log(await reduce(letters, (a, b) => a + b, "", { order: Ordering.LIFO })); // cba
 * ```
 */
export async function reduce<T>(
  source: Iterable<T>,
  combine: Task<NoInfer<[left: T, right: T]>, NoInfer<T | PromiseLike<T>>>,
  identity: T,
  options: ReduceOptions = {},
): Promise<T> {
  const loop = new Loop("reduce", source, combine, [identity]);
  const elements = inOrder(loop.action, source, options);
  const partials = (await loop.overChunks("reduce", elements, [identity]) as Partial[][]).flat();
  if (partials.length === 0) return identity;
  const ordered = partials.sort(([a], [b]) => a - b).map(([, value]) => value);
  return (await loop.run("combine", 1, ordered))[0] as T;
}

function inOrder<T>(action: string, source: Iterable<T>, options: ReduceOptions): Iterable<T> {
  checkOptions(action, options, ["order"]);
  const { order = Ordering.NONE } = options;
  checkOrdering(action, order);
  if (source instanceof DistDeque) {
    return source.toArray(order === Ordering.LIFO ? order : Ordering.FIFO);
  }
  return order === Ordering.LIFO ? snapshot(source).reverse() : source;
}

/**
 * Pops elements from the front of `deque` and runs `task(element, ...args)` for each, on the
 * threads of its `targetLocales`, until it is empty and no task is running. Tasks may add more
 * work. After a failure it rejects with an `AggregateError`, and the rest stays in the deque.
 *
 * @example
 * ```ts
 * import { consume, DistDeque, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const work = new DistDeque({ eltType: "int32" });
 * work.add(3);
 * await consume(work, (depth, work) => {
 *   if (depth > 0) work.addBulk([depth - 1, depth - 1]);
 * }, work);
 * console.log(work.size); // 0, after 15 tasks
 * ```
 */
export async function consume<T, A extends unknown[]>(
  deque: DistDeque<T>,
  task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
  ...args: A
): Promise<void> {
  if (!(deque instanceof DistDeque)) {
    throw new TypeError(`Cannot run consume: expected a DistDeque, received ${describe(deque)}`);
  }
  const loop = new Loop("consume", deque, task, args);
  const plan: ConsumePlan = { deque: deque as DistDeque<unknown>, active: newCounters(1) };
  await loop.run("consume", loop.lanes.length, [plan, ...args]);
}
