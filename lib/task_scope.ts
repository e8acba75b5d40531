// The values that mod.ts exports, which inline tasks and shared comparators see under their own
// names. They are spelt out in one function because its source tells what a minifier renamed each to.

import { CollectionImpl } from "./collection.ts";
import { defaultComparator, reverseComparator } from "./comparator.ts";
import { DistDeque } from "./dist_deque/dist_deque.ts";
import { Ordering } from "./dist_deque/ordering.ts";
import { BrokenCollectionError, ConcurrentModificationError, KeyNotFoundError } from "./errors.ts";
import { SharedMap } from "./hashed/shared_map.ts";
import { SharedSet } from "./hashed/shared_set.ts";
import { readCsv, readLines } from "./files/mod.ts";
import { List } from "./list/list.ts";
import { broadcast } from "./locale/broadcast/broadcast.ts";
import {
  checkCancelled,
  coforall,
  exportToThreads,
  here,
  locales,
  localeSpace,
  moduleTask,
  numLocales,
  on,
  startLocales,
} from "./locale/mod.ts";
import { consume, forall, parallel, reduce, sharedArray, sort } from "./parallel/mod.ts";
import { range, zip } from "./range.ts";
import { binarySearch, linearSearch, search } from "./search/search.ts";
import { SortedMap } from "./sorted_map/sorted_map.ts";
import { Lifeline } from "./sync/lifeline.ts";

export const taskScope = (): object => ({
  binarySearch,
  broadcast,
  checkCancelled,
  BrokenCollectionError,
  coforall,
  CollectionImpl,
  ConcurrentModificationError,
  consume,
  defaultComparator,
  DistDeque,
  exportToThreads,
  forall,
  here,
  KeyNotFoundError,
  Lifeline,
  linearSearch,
  List,
  locales,
  localeSpace,
  moduleTask,
  numLocales,
  on,
  Ordering,
  parallel,
  range,
  readCsv,
  readLines,
  reduce,
  reverseComparator,
  search,
  sharedArray,
  SharedMap,
  SharedSet,
  sort,
  SortedMap,
  startLocales,
  zip,
});
