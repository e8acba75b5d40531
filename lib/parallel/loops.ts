// `forall` and `reduce`: pipelines of one step, over a snapshot, on locales that have been started.

import { checkIterable, checkOptions } from "../internal/arguments.ts";
import { checkOrdering, Ordering } from "../dist_deque/ordering.ts";
import { schedulerFor } from "../locale/dispatch.ts";
import type { Task } from "../locale/task.ts";
import { resultOf } from "./compute/ends/fold.ts";
import { ENDS } from "./compute/operations.ts";
import type { Policy } from "./compute/plan.ts";
import { bind, launch } from "./launch.ts";
import { indexed, snapshot } from "./run/indexed.ts";
import { IndexedFeed } from "./run/indexed_feed.ts";
import { Merger } from "./run/merger.ts";

const FORALL: Policy = {
  name: "forall",
  endName: "forall",
  aggregatesErrors: true,
  spreadsFirstElements: true,
};
const REDUCE: Policy = {
  name: "reduce",
  endName: "reduce",
  aggregatesErrors: true,
  trustsLoneIdentity: true,
};

/** Options of {@linkcode reduce}. */
export interface ReduceOptions {
  /** `Ordering.LIFO` reduces a deque from back to front. Otherwise it goes from front to back. */
  order?: Ordering;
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
  const action = "run forall";
  const scheduler = schedulerFor(action);
  checkIterable(action, "the source", source);
  const end = bind("forEach", [task], args, action);
  await launch({
    policy: FORALL,
    scheduler,
    source,
    feed: new IndexedFeed(indexed(source), "all"),
    stages: [],
    end,
    ordered: false,
    sink: new Merger(ENDS.forEach, () => {}),
    allowsLostBytes: true,
  });
}

/**
 * Combines the elements in parallel. Partial results are combined in order, so `combine` must be
 * associative but need not be commutative. Each partial result starts from a copy of `identity`,
 * so combining with it must change nothing. A slip in either that shows is a `TypeError`.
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
  const action = "run reduce";
  const scheduler = schedulerFor(action);
  checkIterable(action, "the source", source);
  const end = bind("reduce", [combine], [identity], action);
  const elements = indexed(inOrder(action, source, options));
  if (elements.size === 0) return identity;
  return await launch({
    policy: REDUCE,
    scheduler,
    source,
    feed: new IndexedFeed(elements, "all"),
    stages: [],
    end,
    ordered: true,
    sink: new Merger(ENDS.reduce, resultOf<T>),
  });
}

function inOrder<T>(action: string, source: Iterable<T>, options: ReduceOptions): Iterable<T> {
  checkOptions(action, options, ["order"]);
  const { order = Ordering.NONE } = options;
  checkOrdering(action, order);
  return order === Ordering.LIFO ? snapshot(source).reverse() : source;
}
