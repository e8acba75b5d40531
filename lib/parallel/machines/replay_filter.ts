// The results of one chunk that have gone to a reader before its commit. If the chunk has to run
// again, as many are left out, provided that they are the same ones.

import { encodeValue } from "../../codec/encoder.ts";
import type { PartialResult, Plan } from "../compute/plan.ts";
import { type Batch, packBatch, unpackBatch } from "../data/batch.ts";

/** Some results in a group. The two halves of their digest are NaN if one has no encoding. */
class Digest {
  count = 0;
  #low = 0;
  #high = 0;

  matches(other: Digest): boolean {
    return this.#low === other.#low && this.#high === other.#high;
  }

  digest(result: unknown): void {
    if (Number.isNaN(this.#low)) return;
    let low = this.#low, high = this.#high;
    try {
      const bytes = encodeValue("digest a result", result);
      for (let i = 0; i < bytes.length; i++) {
        low = Math.imul(low ^ (low >>> 15) ^ bytes[i], 0x85ebca6b) + 1 | 0;
        high = Math.imul(high ^ (high >>> 13) ^ low, 0xc2b2ae35);
      }
    } catch {
      low = high = NaN;
    }
    this.#low = low;
    this.#high = high;
  }
}

export class ReplayFilter {
  /** With one result for each element, a count tells which are done, whatever tasks give. */
  readonly #countsOnly: boolean;
  /** What the reader has been given, and what this run of the chunk has given. They may be one. */
  #read = new Digest();
  #made = this.#read;

  constructor({ stages }: Plan) {
    this.#countsOnly = stages.every(({ kind }) => kind === "map");
  }

  /** Whether the chunk runs again, and has not yet come to where it was. */
  get isBehind(): boolean {
    return this.#made !== this.#read;
  }

  rewind(): void {
    if (this.#read.count > 0) this.#made = new Digest();
  }

  /**
   * What is new in `partials`, or undefined if they are not what was read before. `mayRewind` says
   * whether the new results must be recorded.
   */
  filter(partials: readonly PartialResult[], mayRewind: boolean): PartialResult[] | undefined {
    const news: PartialResult[] = [];
    for (let result of partials) {
      if (this.isBehind) {
        const results = unpackBatch(result.partial as Batch);
        this.#record(results.splice(0, this.#read.count - this.#made.count));
        if (this.#made.count === this.#read.count) {
          if (!this.#made.matches(this.#read)) return undefined;
          this.#made = this.#read;
        }
        if (results.length === 0 && result.end === result.start) continue;
        result = { ...result, partial: packBatch(results, "result") };
      }
      if (mayRewind) this.#record(unpackBatch(result.partial as Batch));
      news.push(result);
    }
    return news;
  }

  #record(results: unknown[]): void {
    this.#made.count += results.length;
    if (this.#countsOnly) return;
    for (const value of results) this.#made.digest(value);
  }
}
