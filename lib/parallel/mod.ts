export { consume, forall, reduce, type ReduceOptions } from "./loops.ts";
