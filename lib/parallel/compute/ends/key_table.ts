import { checkOrdered, nullsLastComparator } from "../../../comparator.ts";
import { isObject } from "../../../internal/objects.ts";
import { SortedMap } from "../../../sorted_map/sorted_map.ts";

/** Engines copy a slice this short, since a reference to its text would be no smaller. */
const SHORT_TEXT = 12;

/** A value for each key, where keys are equal as they are in a `SortedMap`. */
export class KeyTable {
  readonly keys: unknown[] = [];
  /** The index of each key, but for arrays and dates. */
  readonly slots = new Map<unknown, number>();
  /** For `groupBy`, how many elements its groups have. */
  elements = 0;
  #objectSlots: SortedMap<unknown, number> | undefined;

  /** `values` is empty. A pipeline makes its own, which stays unboxed if it holds only numbers. */
  constructor(readonly values: unknown[]) {}

  /**
   * For a key that is not in `slots`. If it is new, its slot is `values.length`. One `fromTask` is
   * checked and copied.
   */
  slotFor(key: unknown, fromTask = true): number {
    const fresh = this.keys.length;
    if (isObject(key)) {
      const slots = this.#objectSlots ??= new SortedMap([], { comparator: nullsLastComparator });
      const slot = slots.get(key);
      if (slot !== undefined) return slot;
      slots.add(key = fromTask ? checkedCopy(key) : key, fresh);
    } else if (typeof key === "bigint") {
      const plain = asNumberIfExact(key), slot = this.slots.get(plain);
      if (slot !== undefined) return slot;
      this.slots.set(plain, fresh);
    } else this.slots.set(key = fromTask ? checkedCopy(key) : key, fresh);
    this.keys.push(key);
    return fresh;
  }
}

function checkedCopy(key: unknown): unknown {
  checkOrdered(key, nullsLastComparator);
  return copyOf(key);
}

/**
 * A task may go on to change an array that it has used as a key. A string may be a slice of a long
 * text, which it would keep alive, and is then slower to compare. `join` makes one that stands alone.
 */
function copyOf(key: unknown): unknown {
  if (typeof key === "string") {
    return key.length <= SHORT_TEXT ? key : [key[0], key.slice(1)].join("");
  }
  if (!isObject(key)) return key;
  if (Array.isArray(key)) return key.map(copyOf);
  return key instanceof Date ? new Date(key) : structuredClone(key);
}

function asNumberIfExact(key: bigint): number | bigint {
  const number = Number(key);
  return Number.isFinite(number) && BigInt(number) === key ? number : key;
}
