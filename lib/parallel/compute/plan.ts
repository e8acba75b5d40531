// What a chunk computes, as plain data: a plan and a chunk go in, and a report comes out. Nothing
// in this folder knows how they travel.

import type { Parcel } from "../../locale/transport/parcel.ts";
import type { TaskCode } from "../../locale/transport/protocol.ts";
import type { Batch } from "../data/batch.ts";
import type { Column } from "../data/column.ts";

export type StageKind = "map" | "filter" | "flatMap" | "walk";

export type EndKind =
  | "toArray"
  | "iterate"
  | "forEach"
  | "count"
  | "sum"
  | "find"
  | "some"
  | "every"
  | "reduce"
  | "fold"
  | "reduceByKey"
  | "tally";

/** A stage or an end. */
export interface Operation<Kind> {
  readonly kind: Kind;
  readonly tasks: readonly TaskCode[];
}

/** Where `parallel`, `forall` and `reduce` differ. */
export interface Policy {
  /** The call that the user made, for messages. */
  readonly name: string;
  /** Whether a task may not declare more parameters than it is given, as one for an index. */
  readonly refusesExtraParameters?: boolean;
  /** Whether it rejects with all the tasks' errors together, rather than with the first. */
  readonly aggregatesErrors?: boolean;
  /** Whether worker `i` starts with element `i`, so that even the shortest loop is spread. */
  readonly spreadsFirstElements?: boolean;
  /** Whether the identity of a reduction is left unchecked if there is only one element. */
  readonly trustsLoneIdentity?: boolean;
}

export interface Plan {
  readonly policy: Policy;
  readonly stages: readonly Operation<StageKind>[];
  readonly end: Operation<EndKind>;
  /** An array of arguments for each stage, and one for the end. */
  readonly args: Parcel;
  /** Whether pieces are put in the order of the source. If not, their positions mean nothing. */
  readonly ordered: boolean;
  /** Whether each chunk gives its own piece. If not, a thread accumulates for as long as it can. */
  readonly piecewise: boolean;
  /** How many elements the source has, unless it is lazy. */
  readonly total: number | undefined;
}

/** The source's elements from `start` up to `end`. The first is at `offset` in the column. */
export interface Elements {
  readonly kind: "elements";
  readonly start: number;
  readonly end: number;
  readonly column: Column;
  readonly offset: number;
  /** About how much memory the column takes, if it was made for this chunk. */
  readonly bytes: number;
}

/** Nodes that the walk at `stages[stage]` has given away. */
export interface Spare {
  readonly kind: "spare";
  readonly stage: number;
  readonly nodes: Batch;
  /** The chunk of elements that they come from. */
  readonly start: number;
  readonly end: number;
  /** How many times they have been given away since. */
  readonly generation: number;
}

/** The values of consecutive pieces, to be made one. */
export interface Merge {
  readonly kind: "merge";
  /** Tells it from the others of its run. Its result starts and ends there. */
  readonly id: number;
  readonly partials: readonly unknown[];
  /** In a form of the end's own. */
  readonly options?: unknown;
}

export type Chunk = Elements | Spare | Merge;

/** What the end has made of the source from `start` up to `end`. If those are equal, more follows. */
export interface PartialResult {
  readonly start: number;
  readonly end: number;
  /** In a form of the end's own. */
  readonly partial: unknown;
  readonly bytes: number;
  /** Nothing later in the source matters. */
  readonly decisive: boolean;
  /** In a walk: its chunk's generation, and how many spares that gave. Each makes a piece too. */
  readonly share?: { readonly generation: number; readonly gifts: number };
}

/** What has come of some chunks. */
export interface Report {
  /** How many elements of the source it completes. */
  elements: number;
  /** How many chunks of the other kinds it completes. */
  extras: number;
  readonly pieces: PartialResult[];
  readonly spares: Spare[];
  /** The result of a `Merge`. */
  merged?: PartialResult;
  /** The message of a `TypeError`: the pipeline is at fault, rather than one call of a task. */
  misuse?: string;
  /** A task has written to its copy of a typed array. */
  lostWrites?: boolean;
}

export function newReport(): Report {
  return { elements: 0, extras: 0, pieces: [], spares: [] };
}
