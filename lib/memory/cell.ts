// A cell is one element in 8 bytes, read as a float64.
//
//   a number outside (-2**53, -2**52]   that number itself
//   -2**52 - payload                    a box: the codec that made it knows what the payload means
//
// The few numbers inside the reserved span are boxed like any other value. So number keys compare
// in place, and lists, deques and trees move cells without knowing what they hold.

const FIRST_BOX = -(2 ** 52);
const END_OF_BOXES = -(2 ** 53);

export function isBox(cell: number): boolean {
  return cell <= FIRST_BOX && cell > END_OF_BOXES;
}

/** `payload` is an integer in 0..2**52 - 1. */
export function box(payload: number): number {
  return FIRST_BOX - payload;
}

export function payloadOf(cell: number): number {
  return FIRST_BOX - cell;
}

/** Memory that is addressed in 8-byte words. Address 0 is never allocated, and means "none". */
export interface Arena {
  /** Word `w` is `cells[w]`. Allocation may replace this view. */
  readonly cells: Float64Array;
  /** Word `w` is also `ints[2 * w]` and `ints[2 * w + 1]`. Allocation may replace this view. */
  readonly ints: Int32Array;
  /**
   * Must come before an operation's first write, and as late as it can: if the thread dies between
   * this and its release, the collection is broken. The other methods call it themselves.
   */
  markWrite(): void;
  /** `action` completes "Cannot ..." if there is no room. */
  allocate(action: string, words: number): number;
  /** Makes room for `words` more at once: doubling would copy, and leave up to half unused. */
  reserve?(words: number): void;
  free(address: number): void;
  /** Frees everything at once. The owner's state is kept. */
  reset(): void;
}

/** Where an arena's owner keeps its own state: this index in `ints`, and the 13 after it. */
export const STATE = 2;

/** Turns elements into cells. */
export interface Codec<T> {
  /** Checks `value` and makes a cell, which the caller must keep or `release`. */
  store(action: string, value: T): number;
  release(cell: number): void;
}

/** Stores the first `count` values, or none. */
export function storeAll<T>(
  action: string,
  codec: Codec<T>,
  values: ArrayLike<T>,
  count: number = values.length,
): Float64Array {
  const cells = new Float64Array(count);
  let stored = 0;
  try {
    for (; stored < count; stored++) cells[stored] = codec.store(action, values[stored]);
  } catch (error) {
    releaseAll(codec, cells.subarray(0, stored));
    throw error;
  }
  return cells;
}

export function releaseAll<T>(codec: Codec<T>, cells: Float64Array): void {
  for (let i = 0; i < cells.length; i++) if (isBox(cells[i])) codec.release(cells[i]);
}
