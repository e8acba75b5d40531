// Every stage and end, by the name that it has in a plan.

import { groupBy, reduceByKey, tally } from "./ends/by_key.ts";
import { iterate, toArray } from "./ends/collect.ts";
import { toSet } from "./ends/distinct.ts";
import { forEach } from "./ends/each.ts";
import { fold } from "./ends/fold.ts";
import { reduce } from "./ends/reduce.ts";
import { every, find, some } from "./ends/search.ts";
import { top, toSorted } from "./ends/sorted.ts";
import { count, sum } from "./ends/totals.ts";
import type { EndKind, Plan, StageKind } from "./plan.ts";
import { filter } from "./stages/filter.ts";
import { flatMap } from "./stages/flat_map.ts";
import { map } from "./stages/map.ts";
import { walk } from "./stages/walk.ts";
import type { End, Stage } from "./step.ts";

export const STAGES: Record<StageKind, Stage> = { map, filter, flatMap, walk };

export const ENDS = {
  toArray,
  iterate,
  forEach,
  count,
  sum,
  find,
  some,
  every,
  reduce,
  fold,
  reduceByKey,
  tally,
  groupBy,
  top,
  toSorted,
  toSet,
} as Record<EndKind, End>;

/** Whether the operation's task may be a generator function. */
export function mayYield(kind: StageKind | EndKind): boolean {
  return kind === "flatMap" || kind === "walk";
}

export function walks({ stages }: Pick<Plan, "stages">): boolean {
  return stages.some(({ kind }) => kind === "walk");
}

/** Whether one element may lead to many. */
export function expands({ stages }: Pick<Plan, "stages">): boolean {
  return stages.some(({ kind }) => mayYield(kind));
}

/** Whether its source or its reader sets the pace, so that its threads may have to wait. */
export function streams({ lazy, end }: Pick<Plan, "lazy" | "end">): boolean {
  return lazy || end.kind === "iterate";
}

/** Whether a thread can keep its accumulator only while its chunks are consecutive. */
export function needsConsecutiveChunks({ ordered, perChunk }: Plan): boolean {
  return ordered && !perChunk;
}
