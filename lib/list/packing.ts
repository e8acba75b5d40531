// How a local list's array is packed: as small integers, as unboxed floats, or as anything.
//
// V8 packs arrays in these three ways by itself. But once one `items[i]` in the source has met
// several of them, it converts every array that passes through to the widest, boxing each float.
// So each packing has its own copy of every access, and no array meets another's. Any packing's
// code is right for any array: only speed and memory are at stake.

export interface Packing {
  /** Whether `elt` can go in without making V8 repack the array. */
  holds(elt: unknown): boolean;
  empty<T>(): T[];
  get<T>(items: T[], index: number): T;
  set<T>(items: T[], index: number, elt: T): void;
  /** Returns the new length. */
  push<T>(items: T[], elt: T): number;
}

/** `| 0` changes no value here, but it unboxes an integer that V8 holds as a float. */
class Integers implements Packing {
  holds(elt: unknown): boolean {
    return typeof elt === "number" && (elt | 0) === elt && (elt !== 0 || 1 / elt > 0);
  }

  empty<T>(): T[] {
    return [];
  }

  get<T>(items: T[], index: number): T {
    return items[index];
  }

  set<T>(items: T[], index: number, elt: T): void {
    items[index] = ((elt as number) | 0) as T;
  }

  push<T>(items: T[], elt: T): number {
    return items.push(((elt as number) | 0) as T);
  }
}

class Floats implements Packing {
  holds(elt: unknown): boolean {
    return typeof elt === "number";
  }

  empty<T>(): T[] {
    return emptied([0.5]);
  }

  get<T>(items: T[], index: number): T {
    return items[index];
  }

  set<T>(items: T[], index: number, elt: T): void {
    items[index] = elt;
  }

  push<T>(items: T[], elt: T): number {
    return items.push(elt);
  }
}

class Anything implements Packing {
  holds(): boolean {
    return true;
  }

  empty<T>(): T[] {
    return emptied([null]);
  }

  get<T>(items: T[], index: number): T {
    return items[index];
  }

  set<T>(items: T[], index: number, elt: T): void {
    items[index] = elt;
  }

  push<T>(items: T[], elt: T): number {
    return items.push(elt);
  }
}

function emptied<T>(sample: unknown[]): T[] {
  sample.pop();
  return sample as T[];
}

export const INTEGERS: Packing = new Integers();
export const FLOATS: Packing = new Floats();
export const ANYTHING: Packing = new Anything();

/** `packing`, or the next wider one that holds `elt`. */
export function widened(packing: Packing, elt: unknown): Packing {
  return packing.holds(elt) ? packing : FLOATS.holds(elt) ? FLOATS : ANYTHING;
}

/** A new array of `elts`, in `packing` or the narrowest above it that holds them all. */
export function pack<T>(elts: ArrayLike<T>, packing: Packing): { items: T[]; packing: Packing } {
  let items = packing.empty<T>();
  // The fastest loop over any array or typed array that neither repacks it nor skips its holes.
  (elts as T[]).findIndex((elt) => {
    if (!packing.holds(elt)) ({ items, packing } = pack(items, widened(packing, elt)));
    packing.push(items, elt);
  });
  return { items, packing };
}

// A list shows its packing by marks, which are added and never removed. They are part of
// its shape, which V8 knows at each call site. So in a loop over a list of numbers V8 drops the
// tests of the marks, and all the code behind them, and the loop is that over a plain array.

export const NOT_INTEGERS: unique symbol = Symbol("not a local list of integers");
export const NOT_NUMBERS: unique symbol = Symbol("not a local list of numbers");

/** A frozen list takes no marks, and is only slower for it. */
export function showPacking(list: object, packing: Packing): void {
  if (!Object.isExtensible(list)) return;
  const marked = list as Record<symbol, true>;
  if (packing !== INTEGERS) marked[NOT_INTEGERS] = true;
  if (packing === ANYTHING) marked[NOT_NUMBERS] = true;
}
