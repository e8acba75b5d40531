import "./data/parcel_columns.ts";

export { consume, type ConsumeOptions } from "./consume/consume.ts";
export { forall, reduce, type ReduceOptions } from "./loops.ts";
export { parallel } from "./pipeline.ts";
export { sharedArray } from "./shared_array.ts";
export { sort } from "./sort/sort.ts";
export type { Parallel, ParallelOptions, Progress } from "./types.ts";
export type { LendingDeque } from "./consume/leased.ts";
