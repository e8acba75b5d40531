import type { Elements } from "../compute/plan.ts";
import type { Progress } from "../types.ts";

/** A chunk holds no more than this, and one element. */
export const CHUNK_BYTES = 2 ** 20;

/** A source, cut into chunks on demand. See `Workload` for `take` and `takeAll`. */
export interface Feed {
  /** How many elements it has, if that is known. */
  readonly total: number | undefined;
  /** Without a total, whether it is finite and can give each local worker consecutive chunks. */
  readonly seeks?: boolean;
  /** What `onProgress` is told besides the count of elements. */
  readonly progress?: Partial<Progress>;
  /** Whether it is worth asking for a chunk. */
  readonly ready: boolean;
  /** Whether it has given its last chunk. */
  readonly exhausted: boolean;
  /** What the source threw, once it is exhausted by that. */
  readonly failure?: { readonly error: unknown };
  /** Is called first. `onChange` is for news that comes between calls. */
  open(options: FeedOptions): void;
  take(worker: number, count: number, ahead: boolean): Elements | undefined;
  takeAll(): Elements | undefined;
  /** Hears of each of its chunks that has been computed. */
  completed?(chunk: Elements): void;
  /** With `hurry` it does not wait long for the source to tidy up. */
  close(hurry: boolean): Promise<void> | void;
}

export interface FeedOptions {
  readonly workers: number;
  /** Whether a worker's chunks should be consecutive, rather than go from front to back. */
  readonly consecutive: boolean;
  /** Whether all the workers are on this machine. */
  readonly local: boolean;
  onChange(): void;
}
