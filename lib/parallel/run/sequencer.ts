import type { PartialResult } from "../compute/plan.ts";
import type { Position } from "../compute/position.ts";

/** Puts results into the order of the source. */
export class Sequencer {
  /** Where the next result starts. */
  position: Position = 0;
  /** Of the results that wait for an earlier one. */
  count = 0;
  bytes = 0;
  readonly #early = new Map<Position, PartialResult[]>();

  /** Gives the results that are due now. */
  add(result: PartialResult): PartialResult[] {
    if (!this.#early.get(result.start)?.push(result)) this.#early.set(result.start, [result]);
    this.count++;
    this.bytes += result.bytes;
    const due: PartialResult[] = [];
    for (let results; (results = this.#early.get(this.position));) {
      this.#early.delete(this.position);
      for (const result of results) {
        due.push(result);
        this.count--;
        this.bytes -= result.bytes;
        this.position = result.end;
      }
    }
    return due;
  }
}
