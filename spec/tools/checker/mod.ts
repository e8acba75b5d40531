// The public part of the linearizability checker.

export { checkLinearizable, type Linearizability, type LinearizabilityOptions } from "./check.ts";
export { countOverlaps, type Hints, type History, type Model, type Operation } from "./history.ts";
export {
  type DequeCall,
  dequeModel,
  type ListCall,
  listModel,
  type MapCall,
  mapModel,
} from "./models.ts";
export { newClock, Recorder } from "./recorder.ts";
export { assertLinearizable } from "./rounds.ts";
export { shrinkHistory } from "./shrink.ts";
export { formatHistory } from "./table.ts";
