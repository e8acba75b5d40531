import type { PartialResult } from "../compute/plan.ts";

/** Puts pieces into the order of the source. */
export class Sequencer {
  /** Where the next piece starts. */
  position = 0;
  /** Of the pieces that wait for an earlier one. */
  count = 0;
  bytes = 0;
  readonly #early = new Map<number, PartialResult[]>();

  /** Gives the pieces that are due now. */
  add(piece: PartialResult): PartialResult[] {
    if (!this.#early.get(piece.start)?.push(piece)) this.#early.set(piece.start, [piece]);
    this.count++;
    this.bytes += piece.bytes;
    const due: PartialResult[] = [];
    for (let pieces; (pieces = this.#early.get(this.position));) {
      this.#early.delete(this.position);
      for (const piece of pieces) {
        due.push(piece);
        this.count--;
        this.bytes -= piece.bytes;
        this.position = piece.end;
      }
    }
    return due;
  }
}
