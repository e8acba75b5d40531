// What the calling thread does with the partial results of a run.

import { unpack } from "../../locale/transport/parcel.ts";
import type { Finding } from "../compute/ends/search.ts";
import type { PartialResult } from "../compute/plan.ts";
import type { Batch } from "../data/batch.ts";
import { readColumn } from "../data/column.ts";
import { TimeSlices } from "../../runtime/time_slices.ts";

/** The most that waits in any one place, before the source is held back. */
export const WAITING_BYTES = 16 * 2 ** 20;
/** How many elements are unpacked between two looks at the clock. */
const ELEMENTS_PER_STEP = 2048;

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

  /** They come in the order of the source, if the plan is ordered. */
  abstract accept(result: PartialResult): void;

  /** Is called, perhaps more than once, when there are no more results. It settles now or later. */
  finish(): void {
    this.settled = true;
  }

  abstract result(): R;
}

/** Makes its result over many turns, once the source has ended. */
export abstract class AsyncSink<R> extends Sink<R> {
  readonly #slices = new TimeSlices();
  #isFinishing = false;
  #result!: R;

  /** After a stop, what it gives is not used. */
  protected abstract makeResult(): Promise<R>;

  override finish(): void {
    if (this.#isFinishing) return;
    this.#isFinishing = true;
    this.makeResult().then((result) => {
      [this.#result, this.settled] = [result, !this.owner.stopped];
      this.owner.changed();
    }, (error) => this.owner.fail(error));
  }

  result(): R {
    return this.#result;
  }

  /** To be awaited between short steps. It lets the event loop run, and is false after a stop. */
  protected async goesOn(): Promise<boolean> {
    if (this.#slices.isOver) await this.#slices.next();
    return !this.owner.stopped;
  }
}

/** Unpacks batches into a collection, and lets the event loop run meanwhile. */
export class Collector<R> extends Sink<R> {
  readonly #collection: R;
  readonly #addAll: (elements: unknown[]) => void;
  readonly #slices = new TimeSlices();
  /** The first is being unpacked. */
  readonly #waiting: PartialResult[] = [];
  #waitingBytes = 0;

  static toArray(): Collector<unknown[]> {
    const array: unknown[] = [];
    return new Collector(array, (elements) => array.push(...elements));
  }

  constructor(collection: R, addAll: (elements: unknown[]) => void) {
    super();
    this.#collection = collection;
    this.#addAll = addAll;
  }

  override get full(): boolean {
    return this.#waitingBytes >= WAITING_BYTES;
  }

  accept(result: PartialResult): void {
    this.#waitingBytes += result.bytes;
    if (this.#waiting.push(result) === 1) {
      this.#unpackAll().catch((error) => this.owner.fail(error));
    }
  }

  override finish(): void {
    this.settled = this.#waiting.length === 0;
  }

  result(): R {
    return this.#collection;
  }

  async #unpackAll(): Promise<void> {
    let hasPaused = false;
    for (const waiting = this.#waiting; waiting.length > 0; waiting.shift()) {
      const { column, length } = waiting[0].partial as Batch;
      for (let start = 0; start < length; start += ELEMENTS_PER_STEP) {
        if (this.#slices.isOver) hasPaused = (await this.#slices.next(), true);
        if (this.owner.stopped) return;
        this.#addAll(readColumn(column, start, Math.min(start + ELEMENTS_PER_STEP, length)));
      }
      this.#waitingBytes -= waiting[0].bytes;
    }
    if (hasPaused) this.owner.changed();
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
