// Where a run meets the threads or machines that compute it.

import type { Chunk, Elements, Merge, Plan, Report } from "../compute/plan.ts";

/** A run, as its transport sees it. The methods may be called in any turn, and never block. */
export interface Workload {
  readonly plan: Plan;
  /** The most workers that it could keep busy now. */
  readonly breadth: number;
  /** Every chunk has been claimed and reported. Workers should report what they still hold. */
  readonly drained: boolean;
  /** It has failed or has its answer. Workers should stop at once. */
  readonly stopped: boolean;
  /** While above 0, each worker stops its walk, and reports its nodes as this many spares. */
  readonly recall?: number;
  /** Is called when a claim that failed may succeed, or any of the above may have changed. */
  onChange: (() => void) | undefined;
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
  /** Each chunk must be reported exactly once, and one chunk's reports in order. */
  deliver(report: Report, worker?: number): void;
  /** Whether a worker in the middle of the chunk that starts at `position` may make more results. */
  hasRoom(position: number): boolean;
  /** Stops it. Only the first failure counts. */
  fail(error: unknown): void;
}

export interface Transport {
  /** How many workers it has. They are numbered from 0. */
  readonly width: number;
  /**
   * Computes chunks until the work is drained or stopped, or until it prefers to pause. When it
   * resolves, no worker runs a task or holds a result. It is called again whenever there is a chunk.
   */
  dispatch(work: Workload): Promise<void>;
}
