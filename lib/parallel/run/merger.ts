// Merges partial results: once at the end, or as they pile up from a long source. An earlier merge's
// result joins a later one only when that is as heavy, so each byte is merged a few times at most.

import type { PartialResult } from "../compute/plan.ts";
import { partialResult } from "../compute/executor.ts";
import type { End } from "../compute/step.ts";
import { Sink, WAITING_BYTES } from "./sinks.ts";

const MAX_FRESH = 256;

export class Merger<P, R> extends Sink<R> {
  readonly #end: End;
  readonly #toResult: (partial: P) => R;
  /** In order: the results of earlier merges, then the merge under way, then fresh results. */
  readonly #earlier: PartialResult[] = [];
  #merging = false;
  #fresh: PartialResult[] = [];
  #freshBytes = 0;

  constructor(end: End, toResult: (partial: P) => R) {
    super();
    this.#end = end;
    this.#toResult = toResult;
  }

  override get full(): boolean {
    return this.#fresh.length >= MAX_FRESH || this.#freshBytes >= WAITING_BYTES;
  }

  accept(result: PartialResult): void {
    this.#fresh.push(result);
    this.#freshBytes += result.bytes;
    this.#mergeIfFull();
  }

  #merged(result: PartialResult): void {
    this.#earlier.push(result);
    this.#merging = false;
    this.#mergeIfFull();
  }

  override finish(): void {
    if (this.#merging) return;
    if (this.#earlier.length + this.#fresh.length === 1) this.settled = true;
    else this.#mergeFrom(0);
  }

  result(): R {
    return this.#toResult((this.#earlier[0] ?? this.#fresh[0]).partial as P);
  }

  #mergeIfFull(): void {
    if (this.#merging || !this.full) return;
    let from = this.#earlier.length, bytes = this.#freshBytes;
    while (from > 0 && this.#earlier[from - 1].bytes <= 2 * bytes) {
      bytes += this.#earlier[--from].bytes;
    }
    this.#mergeFrom(from);
  }

  #mergeFrom(from: number): void {
    const partials = [...this.#earlier.splice(from), ...this.#fresh].map(({ partial }) => partial);
    [this.#fresh, this.#freshBytes, this.#merging] = [[], 0, true];
    this.#merge(partials).then(() => this.owner.changed(), (error) => this.owner.fail(error));
  }

  async #merge(partials: unknown[]): Promise<void> {
    if (this.#end.merge === undefined) this.#merged(await this.owner.merge(partials));
    else this.#merged(partialResult(await this.#end.merge(partials), 0, 0));
  }
}
