// Where a run meets the threads or machines that compute it.

import type { Chunk, Elements, Merge, Plan, Report } from "../compute/plan.ts";
import type { Position } from "../compute/position.ts";

/** A run, as its transport sees it. The methods may be called in any turn, and never block. */
export interface Workload {
  readonly plan: Plan;
  /** The most workers that it could keep busy now. */
  readonly breadth: number;
  /** Every chunk has been claimed and completed. Workers should report what they still hold. */
  readonly drained: boolean;
  /** It has failed or has its answer. Workers should stop at once. */
  readonly stopped: boolean;
  /** Whether idle workers should take parts of busy ones' chunks now. */
  readonly maySplit: boolean;
  /** If it is drained and this is set, each walk stops, and gives its nodes back in so many parts. */
  readonly recallParts?: number;
  /**
   * A chunk of at most `count` elements for `worker`, if there is one now. A worker computes its
   * chunks in the order of its claims. With `ahead` it has work already, and takes no short chunk.
   */
  claim(worker: number, count: number, ahead: boolean): Chunk | undefined;
  /**
   * The whole source as one chunk in shared memory, for workers that can divide it themselves. It
   * is undefined if that would be costly, or if any of it has been claimed.
   */
  claimAll(): Elements | undefined;
  /** The merge that is all that is left to do, if there is one. */
  claimLast?(): Merge | undefined;
  /**
   * `report` comes of `chunk` or of a part of it, or else of an accumulator that has spanned
   * several. With `completes`, which comes once for each chunk, no part of it is left to compute.
   */
  deliver(report: Report, chunk: Chunk | undefined, completes: boolean): void;
  /** Whether a worker whose results start at `position` may make more of them. */
  hasRoom(position: Position): boolean;
  /** Stops it. Only the first failure counts. */
  fail(error: unknown): void;
}

/** Workers at work on a workload. */
export interface Dispatch {
  /** The workload calls it when a claim that failed may succeed, or its state may have changed. */
  update(): void;
  /** Resolves when no worker runs a task or holds a result. */
  readonly ended: Promise<void>;
}

export interface Transport {
  /** How many workers it has. They are numbered from 0. */
  readonly width: number;
  /** Whether they are all on this machine. */
  readonly local: boolean;
  /**
   * Computes chunks until the work is drained or stopped, or until it prefers to pause. It is
   * called again whenever there is a chunk.
   */
  dispatch(work: Workload): Dispatch;
}
