/**
 * Collections that Deno workers really share: Chapel's Collection, List, DistDeque, SortedMap,
 * Search and Locale. Importing this module starts nothing and needs no permission.
 *
 * @example
 * ```ts
 * import { forall, range, SortedMap, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const lastDigits = new SortedMap([], { parSafe: true, keyType: "int32", valType: "int32" });
 * await forall(range(1, 1000), (n, map) => map.compute(n * n % 10, (c = 0) => c + 1), lastDigits);
 * console.log(`${lastDigits}`); // {0: 100, 1: 200, 4: 200, 5: 100, 6: 200, 9: 200}
 * ```
 *
 * @module
 */

import "./lib/runtime/bundles/start.ts";
import { serve } from "./lib/locale/worker/server.ts";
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
