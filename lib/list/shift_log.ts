// Decides whether a list's reference still points at its element, with no record of references.
//
// A reference is an index and the epoch in which it was made. It is good until something is
// removed or inserted at or below that index. So a change only lowers `floor`; making a reference
// ends the epoch, if anything changed in it, and logs the pair (epoch, floor). A pair is dropped
// once a later one has a floor as low, so epochs and floors both ascend.

/** The floor of an epoch in which nothing has shifted. */
export const UNSHIFTED = 2 ** 30 - 1;

/** The memory of a log: local or shared, like its list. */
export interface ShiftRecord {
  floor: number;
  readonly length: number;
  get(index: number): number;
  /** Replaces all from `index` on with one pair, or throws and changes nothing. */
  endWith(action: string, index: number, epoch: number, floor: number): void;
}

export class ShiftLog {
  readonly #record: ShiftRecord;

  constructor(record: ShiftRecord) {
    this.#record = record;
  }

  /** Notes that the elements from `index` on have moved or gone. */
  note(index: number): void {
    if (index < this.#record.floor) this.#record.floor = index;
  }

  /** The epoch for a reference that is made now. */
  open(action: string): number {
    const record = this.#record;
    const epoch = record.length === 0 ? 0 : record.get(record.length - 2) + 1;
    if (record.floor === UNSHIFTED) return epoch;
    let end = record.length;
    while (end > 0 && record.get(end - 1) >= record.floor) end -= 2;
    record.endWith(action, end, epoch, record.floor);
    record.floor = UNSHIFTED;
    return epoch + 1;
  }

  isInPlace(index: number, epoch: number): boolean {
    const record = this.#record;
    if (index >= record.floor) return false;
    // The first pair from `epoch` on has the lowest floor since then.
    let low = 0;
    let high = record.length / 2;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (record.get(2 * middle) < epoch) low = middle + 1;
      else high = middle;
    }
    return 2 * low === record.length || index < record.get(2 * low + 1);
  }
}
