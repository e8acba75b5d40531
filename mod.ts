/**
 * Makes a program use all its cores. A chain of `map`, `filter` and `reduce` over a file, an array
 * or a stream runs on every core, or on many machines. Maps, sets, lists and queues live in shared
 * memory, where any thread works on them directly.
 *
 * @example Total the time of each route in a log
 * ```ts
 * import { parallel, readLines, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales(); // Optional: a thread for each core
 * const log = new Blob(['{"route":"/a","ms":30}\n{"route":"/a","ms":12}\n']); // Or a path
 * const timeByRoute = await parallel(readLines(log))
 *   .map((line) => JSON.parse(line))
 *   .map(({ route, ms }) => [route, ms])
 *   .reduceByKey((a, b) => a + b);
 * console.log(timeByRoute.get("/a")); // 42
 * ```
 *
 * Each function travels to its thread as source, and captures nothing: pass it what it needs, as in
 * `map((n, factor) => n * factor, 3)`, or mark it with {@linkcode exportToThreads}. Threads do not
 * pay for a short job, for one that mostly waits, or for little work on each of many objects.
 *
 * Importing this module starts nothing and needs no permission. On Deno, threads need
 * `--allow-read`.
 *
 * @module
 */

import "./lib/runtime/bundles/start.ts";
import { serve } from "./lib/locale/worker/job_runner.ts";
import { install } from "./lib/runtime/install.ts";
import { taskScope } from "./lib/task_scope.ts";

export { type Collection, CollectionImpl, type Maybe, type Ref } from "./lib/collection.ts";
export { type Comparator, defaultComparator, reverseComparator } from "./lib/comparator.ts";
export {
  DistDeque,
  type DistDequeHandle,
  type DistDequeOptions,
} from "./lib/dist_deque/dist_deque.ts";
export { Ordering } from "./lib/dist_deque/ordering.ts";
export type { SyncWaitOptions, WaitOptions } from "./lib/dist_deque/wait_options.ts";
export {
  BrokenCollectionError,
  ConcurrentModificationError,
  KeyNotFoundError,
} from "./lib/errors.ts";
export { SharedMap } from "./lib/hashed/shared_map.ts";
export { SharedSet } from "./lib/hashed/shared_set.ts";
export type {
  SharedMapHandle,
  SharedMapOptions,
  SharedSetHandle,
  SharedSetOptions,
} from "./lib/hashed/types.ts";
export {
  type FileInput,
  readCsv,
  type ReadCsvOptions,
  readLines,
  type ReadLinesOptions,
} from "./lib/files/mod.ts";
export { List } from "./lib/list/list.ts";
export type { ListHandle, ListOptions, ReadonlyList } from "./lib/list/types.ts";
export { type Broadcast, broadcast, type Frozen } from "./lib/locale/broadcast/broadcast.ts";
export * from "./lib/locale/mod.ts";
export * from "./lib/parallel/mod.ts";
export { type Range, range, type Zip, zip } from "./lib/range.ts";
export type { EltType, EltTypes } from "./lib/codec/elt_type.ts";
export { binarySearch, linearSearch, search } from "./lib/search/search.ts";
export type {
  BinarySearchOptions,
  LinearSearchOptions,
  Searchable,
  SearchOptions,
  SearchResult,
} from "./lib/search/types.ts";
export { SortedMap } from "./lib/sorted_map/sorted_map.ts";
export type {
  KeyBounds,
  RangeOptions,
  SortedMapHandle,
  SortedMapOptions,
} from "./lib/sorted_map/types.ts";
export { Lifeline, type LifelineHandle } from "./lib/sync/lifeline.ts";

// Every thread of the pool runs this module too, which keeps its code in the module graph.
install({ url: import.meta.url, scope: taskScope, serve });

try {
  Reflect.get(globalThis, "cloister:end");
} catch { /* This marks where the library ends in a bundle: see lib/runtime/bundles/excerpt.ts. */ }
