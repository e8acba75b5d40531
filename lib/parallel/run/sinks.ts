// What the calling thread does with the pieces of a run.

import { unpack } from "../../locale/transport/parcel.ts";
import type { Finding } from "../compute/ends/search.ts";
import type { PartialResult } from "../compute/plan.ts";
import { type Batch, unpackBatch } from "../data/batch.ts";

/** The most that waits in any one place, before the source is held back. */
export const WAITING_BYTES = 16 * 2 ** 20;

/** What a sink may ask of its run. */
export interface SinkOwner {
  /** It has failed, or the sink has settled. */
  readonly stopped: boolean;
  changed(): void;
  fail(error: unknown): void;
  /** Has a worker call the end's `merge`. Any number may be under way. It is silent after a stop. */
  merge(partials: readonly unknown[], options?: unknown): Promise<PartialResult>;
}

export abstract class Sink<R> {
  /** Whether it has its answer. */
  settled = false;
  owner!: SinkOwner;

  /** Whether the source should be held back. */
  get full(): boolean {
    return false;
  }

  /** Pieces come in the order of the source, if the plan is ordered. */
  abstract accept(piece: PartialResult): void;

  /** Is called, perhaps more than once, when there are no more pieces. It settles now or later. */
  finish(): void {
    this.settled = true;
  }

  abstract result(): R;
}

export class Collector<T> extends Sink<T[]> {
  readonly #results: T[] = [];

  accept({ partial }: PartialResult): void {
    for (const result of unpackBatch(partial as Batch)) this.#results.push(result as T);
  }

  result(): T[] {
    return this.#results;
  }
}

/** Takes the first finding, and gives `otherwise` if there is none. */
export class First<T> extends Sink<T> {
  #result: T;

  constructor(otherwise: T) {
    super();
    this.#result = otherwise;
  }

  accept({ partial }: PartialResult): void {
    const finding = partial as Finding;
    if (finding === undefined) return;
    const [value] = unpack(finding.value);
    if (finding.failed) return this.owner.fail(value);
    this.#result = value as T;
    this.settled = true;
  }

  result(): T {
    return this.#result;
  }
}
