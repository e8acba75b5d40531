import { type Comparator, defaultComparator } from "../comparator.ts";
import { SharedSet } from "../hashed/shared_set.ts";
import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkOptions,
  checkSignal,
  describe,
} from "../internal/arguments.ts";
import { isObject } from "../internal/objects.ts";
import { checkSharedMemory } from "../runtime/platform.ts";
import { pack as packComparator } from "../sorted_map/packed_comparator.ts";
import type { SortedMap } from "../sorted_map/sorted_map.ts";
import { schedulerOrAutomatic } from "../locale/automatic.ts";
import { isElsewhere } from "../locale/locale.ts";
import { elementOrder } from "./compute/ends/element_order.ts";
import { resultOf } from "./compute/ends/fold.ts";
import { ENDS } from "./compute/operations.ts";
import type { EndKind, PartialResult, StageKind } from "./compute/plan.ts";
import { bind, type BoundOperation, launch } from "./launch.ts";
import { UnsettledElements } from "./run/unsettled.ts";
import { isSparse } from "./run/indexed.ts";
import { arrayJoin, KEYED_JOINS } from "./run/joins.ts";
import { Merger } from "./run/merger.ts";
import { openFeed } from "./run/open_feed.ts";
import { isSource, type LazySource } from "./run/reader.ts";
import { SampleSorter } from "./run/sample_sorter.ts";
import { SegmentMerger } from "./run/segment_merger.ts";
import { Collector, First, type Sink } from "./run/sinks.ts";
import { Stream } from "./run/stream.ts";
import { workerLocales } from "./threads/transport.ts";
import type { Parallel, ParallelOptions } from "./types.ts";

const ACTION = "run a pipeline";

/**
 * Starts a pipeline over `source`: any iterable or async iterable, even an endless one. Its tasks
 * run on the threads of all locales, which start by themselves if none have been started.
 *
 * @example
 * ```ts
 * import { parallel, range, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * console.log(await parallel(range(1, 1000)).map((n) => n * n).sum()); // 333833500
 *
 * const counts = await parallel(["to be or", "not to be"]).flatMap((s) => s.split(" ")).tally();
 * console.log(`${counts}`); // {be: 2, not: 1, or: 1, to: 2}
 * ```
 */
export function parallel<T>(
  source: Iterable<T> | AsyncIterable<T> | ReadableStream<T>,
  options: ParallelOptions = {},
): Parallel<T> {
  if (!isSource(source)) {
    throw new TypeError(
      `Cannot ${ACTION}: the source must be iterable or async iterable, received ${
        describe(source)
      }`,
    );
  }
  checkOptions(ACTION, options, ["signal", "onProgress", "ordered"]);
  const { signal, onProgress, ordered = true } = options;
  checkSignal(ACTION, signal);
  if (onProgress !== undefined) checkFunction(ACTION, "onProgress", onProgress);
  checkBoolean(ACTION, "ordered", ordered);
  const pipeline = new Pipeline({ source, signal, onProgress, ordered, used: false }, []);
  return pipeline as unknown as Parallel<T>;
}

/** What the pipelines that grow from one call of `parallel` share. */
interface Root extends ParallelOptions {
  readonly source: LazySource;
  readonly ordered: boolean;
  used: boolean;
}

/** See `Parallel`, which has the types. */
class Pipeline implements Record<keyof Parallel<unknown>, unknown> {
  readonly #root: Root;
  readonly #stages: readonly BoundOperation<StageKind>[];

  constructor(root: Root, stages: readonly BoundOperation<StageKind>[]) {
    this.#root = root;
    this.#stages = stages;
  }

  map(task: unknown, ...args: unknown[]): Pipeline {
    return this.#with("map", task, args);
  }

  filter(task: unknown, ...args: unknown[]): Pipeline {
    return this.#with("filter", task, args);
  }

  flatMap(task: unknown, ...args: unknown[]): Pipeline {
    return this.#with("flatMap", task, args);
  }

  walk(children: unknown, ...args: unknown[]): Pipeline {
    return this.#with("walk", children, args);
  }

  toArray(): Promise<unknown[]> {
    return this.#run("toArray", Collector.toArray());
  }

  toSorted(comparator?: unknown, ...unexpected: unknown[]): Promise<unknown[]> {
    return this.#sort("toSorted", Infinity, comparator, unexpected);
  }

  async top(count: unknown, comparator?: unknown, ...unexpected: unknown[]): Promise<unknown[]> {
    if (count !== Infinity) checkInteger("run top", "count", count, 0);
    return await this.#sort("top", count as number, comparator, unexpected);
  }

  async toSet(...unexpected: unknown[]): Promise<SharedSet<unknown>> {
    refuseArguments("toSet", unexpected, "map");
    checkSharedMemory(ACTION);
    schedulerOrAutomatic(ACTION);
    const set = new SharedSet<unknown>();
    const sink = new Collector(set, (elements) => elements.forEach((element) => set.add(element)));
    const spansMachines = workerLocales(ACTION, this.#root.source).some(isElsewhere);
    return await this.#run("toSet", sink, [], spansMachines ? [] : [set]);
  }

  forEach(task: unknown, ...args: unknown[]): Promise<void> {
    return this.#merge("forEach", () => {}, [task], args);
  }

  async count(...unexpected: unknown[]): Promise<number> {
    refuseArguments("count", unexpected, "filter");
    return await this.#merge("count", Number);
  }

  async sum(...unexpected: unknown[]): Promise<number> {
    refuseArguments("sum", unexpected, "map");
    return await this.#merge("sum", Number);
  }

  async tally(...unexpected: unknown[]): Promise<SortedMap<unknown, unknown>> {
    refuseArguments("tally", unexpected, "map");
    return await this.#run("tally", new SegmentMerger(KEYED_JOINS.tally));
  }

  groupBy(key: unknown, ...args: unknown[]): Promise<SortedMap<unknown, unknown>> {
    return this.#run("groupBy", new SegmentMerger(KEYED_JOINS.groupBy), [key], args);
  }

  find(task: unknown, ...args: unknown[]): Promise<unknown> {
    return this.#run("find", new First(undefined), [task], args);
  }

  some(task: unknown, ...args: unknown[]): Promise<boolean> {
    return this.#run("some", new First(false), [task], args);
  }

  every(task: unknown, ...args: unknown[]): Promise<boolean> {
    return this.#run("every", new First(true), [task], args);
  }

  async reduce(combine: unknown, ...rest: unknown[]): Promise<unknown> {
    if (rest.length !== 1) {
      throw new TypeError(
        "Cannot reduce: it takes combine and an identity, such as 0 for a sum, from which each " +
          `thread starts; received ${rest.length + 1} arguments`,
      );
    }
    return await this.#merge("reduce", resultOf<unknown>, [combine], rest);
  }

  fold(init: unknown, step: unknown, merge: unknown, ...args: unknown[]): Promise<unknown> {
    return this.#merge("fold", resultOf<unknown>, [init, step, merge], args);
  }

  async reduceByKey(combine: unknown, ...rest: unknown[]): Promise<SortedMap<unknown, unknown>> {
    if (rest.length > 0) {
      throw new TypeError("Cannot reduceByKey: it takes no identity or arguments, only combine");
    }
    return await this.#run("reduceByKey", new SegmentMerger(KEYED_JOINS.reduceByKey), [combine]);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<unknown, undefined> {
    const { source, signal } = this.#root, unsettled = UnsettledElements.of(source);
    const start = (sink: Sink<void>) => this.#launch(bind("iterate"), sink, unsettled);
    return new Stream(start, signal, unsettled).iterator();
  }

  /** Without it, awaiting a pipeline would seem to succeed, and run nothing. */
  then(_resolve: unknown, reject?: (error: unknown) => void): void {
    const error = new TypeError(
      "Cannot await a pipeline, or return one from an async function: it runs nothing until it " +
        "has an end, such as toArray() or forEach(task)",
    );
    if (reject === undefined) throw error;
    reject(error);
  }

  #with(kind: StageKind, task: unknown, args: unknown[]): Pipeline {
    return new Pipeline(this.#root, [...this.#stages, bind(kind, [task], args)]);
  }

  async #sort(
    kind: "toSorted" | "top",
    count: number,
    given: unknown = defaultComparator,
    unexpected: unknown[],
  ): Promise<unknown[]> {
    const action = `run ${kind}`, comparator = given as Comparator<unknown>;
    if (unexpected.length > 0) {
      throw new TypeError(
        `Cannot ${action}: a comparator takes no arguments; make them fields of an object whose ` +
          "compare or key method reads them from this",
      );
    }
    const packed = packComparator(action, comparator), { source, onProgress } = this.#root;
    // This thread, too, compares with the rebuilt comparator, so that all agree.
    const order = elementOrder(action, packed, kind === "top");
    if (kind === "top" || this.#stages.length > 0 || !isArrayWithObjects(source)) {
      return await this.#run(kind, new SegmentMerger(arrayJoin(order, count)), [], [packed, count]);
    }
    const keyOrder = order.sortKeyOf ? packComparator(action, defaultComparator) : packed;
    const sorter = new SampleSorter(source, order), total = source.length;
    const sourceless = new Pipeline({ ...this.#root, source: [], onProgress: undefined }, []);
    const sorted = await sourceless.#run(kind, sorter, [], [keyOrder, count]);
    onProgress?.({ done: total, total });
    return sorted;
  }

  #merge<P, R>(kind: EndKind, toResult: (partial: P) => R, tasks?: unknown[], args?: unknown[]) {
    return this.#run(kind, new Merger(ENDS[kind], toResult), tasks, args);
  }

  async #run<R>(kind: EndKind, sink: Sink<R>, tasks?: unknown[], args?: unknown[]): Promise<R> {
    const end = bind(kind, tasks, args), unsettled = UnsettledElements.of(this.#root.source);
    if (unsettled === undefined) return await this.#launch(end, sink);
    const release = (result: PartialResult) => unsettled.release(result, result.decisive);
    return await unsettled.settle(this.#launch(end, sink, unsettled, release));
  }

  async #launch<R>(
    end: BoundOperation<EndKind>,
    sink: Sink<R>,
    unsettled?: UnsettledElements,
    onAccepted?: (result: PartialResult) => void,
  ): Promise<R> {
    checkSharedMemory(ACTION);
    return await launch({
      ...this.#root,
      policy: { name: "parallel", refusesExtraParameters: true },
      scheduler: schedulerOrAutomatic(ACTION),
      stages: this.#stages,
      end,
      feed: openFeed(this.#root, end.operation.kind, unsettled),
      perChunk: unsettled !== undefined,
      sink,
      onAccepted,
    });
  }
}

/** Any other array has nothing that could be told from its copy. */
function isArrayWithObjects(source: unknown): source is unknown[] {
  return Array.isArray(source) && source.some(isObject) && !isSparse(source);
}

function refuseArguments(kind: EndKind, unexpected: unknown[], stage: StageKind): void {
  if (unexpected.length === 0) return;
  throw new TypeError(`Cannot ${kind}: it takes no arguments; put ${stage}(task) before it`);
}
