// Iterators and streams. They are read one chunk ahead at most, and a worker that is idle gets
// whatever has come, however little.

import { describe } from "../../internal/arguments.ts";
import { withCloseGrace } from "../../internal/close_grace.ts";
import { isObject } from "../../internal/objects.ts";
import { nextTurn } from "../../runtime/event_loop.ts";
import type { Elements } from "../compute/plan.ts";
import { packBatch } from "../data/batch.ts";
import { Snapshots } from "../data/snapshots.ts";
import { sendingMs, SizeEstimator } from "../data/weigh.ts";
import { CHUNK_BYTES, type Feed, type FeedOptions } from "./feed.ts";
import { Pacer } from "./pacer.ts";
import { type LazySource, openReader, type Reader } from "./reader.ts";

const MAX_COUNT = 2048;
/** The longest that an element waits for others to join it, while the source has this thread. */
const GATHER_MS = 2;
/** Reading the clock takes longer than reading a fast source. */
const ELEMENTS_PER_CLOCK = 16;

export class LazyFeed implements Feed {
  readonly total = undefined;
  failure: { error: unknown } | undefined;
  readonly #source: LazySource;
  readonly #maxCount: number;
  readonly #estimator = new SizeEstimator();
  readonly #snapshots = new Snapshots();
  readonly #pacer = new Pacer();
  #reader: Reader | undefined;
  #onChange = (): void => {};
  #buffer: unknown[] = [];
  #bytes = 0;
  /** The position of the buffer's first element in the source. */
  #position = 0;
  /** How many elements the buffer should have. */
  #goal = 1;
  /** Whether the buffer has waited long enough for more. */
  #ripe = false;
  #ripensAt = 0;
  #reading = false;
  #ended = false;

  /** A chunk has at most `maxCount` elements. */
  constructor(source: LazySource, maxCount = MAX_COUNT) {
    this.#source = source;
    this.#maxCount = maxCount;
  }

  get ready(): boolean {
    if (this.#pacer.isPaused) return false;
    if (this.#reader?.isAsync !== true) return !this.exhausted;
    return this.#buffer.length > 0 && (this.#ripe || this.#isFull);
  }

  get exhausted(): boolean {
    return this.#ended && this.#buffer.length === 0;
  }

  get #isFull(): boolean {
    const goal = Math.min(Math.max(this.#goal, this.#estimator.sharedPerOwn), this.#maxCount);
    return this.#ended || this.#buffer.length >= goal || this.#bytes >= CHUNK_BYTES;
  }

  open({ onChange }: FeedOptions): void {
    this.#onChange = onChange;
    this.#reader = openReader(this.#source);
    if (this.#reader.isAsync) this.#fillAsync();
  }

  take(_worker: number, count: number, ahead: boolean): Elements | undefined {
    if (this.#pacer.isPaused) return undefined;
    const { isAsync } = this.#reader!, began = performance.now();
    const short = !this.#isFull;
    this.#goal = count;
    if (!isAsync) this.#fillSync();
    const due = !isAsync || !short || (this.#ripe && !ahead) || this.#isFull;
    const chunk = due && this.#buffer.length > 0 ? this.#cut() : undefined;
    if (isAsync) queueMicrotask(() => this.#fillAsync());
    if (!this.exhausted) this.#pacer.charge(began, this.#onChange);
    return chunk;
  }

  takeAll(): undefined {}

  async close(hurry: boolean): Promise<void> {
    const finished = this.#ended;
    [this.#ended, this.#buffer] = [true, []];
    this.#reader ??= openReader(this.#source); // The run was aborted before it began.
    const closing = Promise.resolve(this.#reader.close(finished, this.#reading));
    if (!hurry && !this.#reading) return void await closing;
    await withCloseGrace(closing);
  }

  #cut(): Elements {
    this.#snapshots.confirm();
    const { column, length } = packBatch(this.#buffer, "elements");
    const start = this.#position, end = this.#position += length, bytes = this.#bytes;
    const { sharedBytes } = this.#estimator;
    [this.#buffer, this.#bytes, this.#ripe] = [[], 0, false];
    return { kind: "elements", start, end, column, offset: 0, bytes, sharedBytes };
  }

  #fillSync(): void {
    this.#ripensAt = performance.now() + GATHER_MS;
    try {
      while (!this.#isFull && !this.#ripe) {
        this.#add(this.#reader!.next() as IteratorResult<unknown>);
      }
    } catch (error) {
      this.#endBy(error);
    }
  }

  async #fillAsync(): Promise<void> {
    if (this.#reading) return;
    this.#reading = true;
    try {
      while (!this.#isFull) {
        if (this.#buffer.length === 0) this.#ripensAt = performance.now() + GATHER_MS;
        const step = await this.#reader!.next();
        if (this.#ended) break;
        this.#add(step);
        if (this.#ripe || this.#isFull) this.#onChange();
        else if (this.#buffer.length === 1) this.#ripenInNextTurn();
      }
    } catch (error) {
      if (!this.#ended) this.#endBy(error);
      this.#onChange();
    }
    this.#reading = false;
  }

  /** By then a source that has more at hand has given it. */
  #ripenInNextTurn(): void {
    const buffer = this.#buffer;
    nextTurn(() => {
      if (this.#buffer !== buffer) return;
      this.#ripe = true;
      this.#onChange();
    });
  }

  #add(step: IteratorResult<unknown>): void {
    if (!isObject(step)) {
      throw new TypeError(`Cannot read the source: its iterator gave ${describe(step)} as a step`);
    }
    const { done, value } = step;
    if (done) return void (this.#ended = true);
    const began = this.#estimator.sharedPerOwn > 0 ? performance.now() : undefined;
    const element = this.#snapshots.take(value), count = this.#buffer.push(element);
    // To compare a heavy part with its copy is no sign of a slow source.
    if (began !== undefined) this.#ripensAt += performance.now() - began;
    this.#bytes += this.#estimator.weigh(element);
    if (count < ELEMENTS_PER_CLOCK || count % ELEMENTS_PER_CLOCK === 0) {
      const graceMs = sendingMs(this.#estimator.sharedBytes); // Each chunk would send that again.
      this.#ripe ||= performance.now() >= this.#ripensAt + graceMs;
    }
  }

  #endBy(error: unknown): void {
    this.failure = { error };
    this.#ended = true;
  }
}
