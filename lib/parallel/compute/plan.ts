// What a chunk computes, as plain data: a plan and a chunk go in, and a report comes out. Nothing
// in this folder knows how they travel.

import type { Block } from "../../files/block.ts";
import type { Parcel } from "../../locale/transport/parcel.ts";
import type { TaskCode } from "../../locale/transport/protocol.ts";
import type { Column } from "../data/column.ts";
import type { WriteTarget } from "./copy_guard.ts";
import type { Extent } from "./position.ts";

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
  | "tally"
  | "groupBy"
  | "top"
  | "toSorted"
  | "toSet";

/** A stage or an end. */
export interface Operation<Kind> {
  readonly kind: Kind;
  readonly tasks: readonly TaskCode[];
}

/** Where `parallel`, `forall` and `reduce` differ. */
export interface Policy {
  /** The call that the user made, for messages. */
  readonly name: string;
  /** What messages call its end, if that is all that the user gave. */
  readonly endName?: string;
  /** Whether a task may not declare more parameters than it is given, as one for an index. */
  readonly refusesExtraParameters?: boolean;
  /** Whether it rejects with all the tasks' errors together, rather than with the first. */
  readonly aggregatesErrors?: boolean;
  /** Whether each worker is sure of an element, so that even the shortest loop is spread. */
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
  /** Whether partial results are put in the order of the source. If not, positions mean nothing. */
  readonly ordered: boolean;
  /** Whether each chunk gives its own result. If not, a worker accumulates for as long as it can. */
  readonly perChunk: boolean;
  /** Whether the source can be read only from front to back, at its own pace. */
  readonly lazy: boolean;
  /** How many elements the source has, if that is known. */
  readonly total: number | undefined;
}

/** Records of a file, which the worker decodes. A block takes one position in its source. */
export interface BlockColumn {
  readonly kind: "block";
  readonly block: Block;
}

/** An element of the source. */
export interface Origin {
  readonly index: number;
  /** Which record it is, if the source has a block at `index`. */
  readonly record?: { readonly block: Block; readonly index: number };
}

/** The source's elements from `start` up to `end`. The first is at `offset` in the column. */
export interface Elements {
  readonly kind: "elements";
  readonly start: number;
  readonly end: number;
  readonly column: Column | BlockColumn;
  readonly offset: number;
  /** About how much memory the column takes, if it was made for this chunk. */
  readonly bytes: number;
  /** The weight of what its elements share, which each part of it would carry again. */
  readonly sharedBytes?: number;
}

/** Work that a worker has taken out of its chunk, for another. */
export interface Stolen extends Extent {
  readonly kind: "stolen";
  readonly column: Column | BlockColumn;
  readonly offset: number;
  readonly length: number;
  readonly sharedBytes?: number;
  /** Unless they are elements of the source: the stage that found them, and below which element. */
  readonly foundBy?: { readonly stage: number; readonly origin: Origin };
}

/** The values of consecutive partial results, to be made one. */
export interface Merge {
  readonly kind: "merge";
  readonly partials: readonly unknown[];
  /** In a form of the end's own. */
  readonly options?: unknown;
}

export type Chunk = Elements | Stolen | Merge;

/** What the end has made of an extent. If that ends where it starts, more follows from there. */
export interface PartialResult extends Extent {
  /** In a form of the end's own. */
  readonly partial: unknown;
  readonly bytes: number;
  /** Nothing later in the source matters. */
  readonly decisive: boolean;
}

/** What has come of a chunk, or of a part of one. */
export interface Report {
  /** How many elements of the source have passed through every stage. */
  elements: number;
  readonly results: PartialResult[];
  /** The nodes that a walk had not visited when it was recalled. */
  readonly recalled: Stolen[];
  /** The result of a `Merge`. */
  merged?: PartialResult;
  /** The message of a `TypeError`: the pipeline is at fault, rather than one call of a task. */
  misuse?: string;
  /** A task has written to its copy of an argument. */
  lostWrites?: WriteTarget;
}

export function isOnlyProgress({ results, recalled, merged, misuse, lostWrites }: Report): boolean {
  return results.length + recalled.length === 0 && !merged && !misuse && !lostWrites;
}

export function newReport(): Report {
  return { elements: 0, results: [], recalled: [] };
}
