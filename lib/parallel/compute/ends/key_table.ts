import { checkOrdered, nullsLastComparator } from "../../../comparator.ts";
import { isObject } from "../../../internal/objects.ts";
import { SortedMap } from "../../../sorted_map/sorted_map.ts";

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

  /** For a key that is not in `slots`. If it is new, its slot is `values.length`. */
  slotFor(key: unknown): number {
    const fresh = this.keys.length;
    if (isObject(key)) {
      this.#objectSlots ??= new SortedMap([], { comparator: nullsLastComparator });
      const slot = this.#objectSlots.get(key);
      if (slot !== undefined) return slot;
      checkOrdered(key, nullsLastComparator);
      this.#objectSlots.add(key = copyOf(key), fresh);
    } else if (typeof key === "bigint") {
      const plain = asNumberIfExact(key), slot = this.slots.get(plain);
      if (slot !== undefined) return slot;
      this.slots.set(plain, fresh);
    } else {
      checkOrdered(key, nullsLastComparator);
      this.slots.set(key = copyOf(key), fresh);
    }
    this.keys.push(key);
    return fresh;
  }
}

/**
 * A task may go on to change an array that it has used as a key. A string may be a slice of a long
 * text, which it would keep alive, and is then slower to compare. `join` makes one that stands alone.
 */
function copyOf(key: unknown): unknown {
  if (typeof key === "string") return [key.slice(0, 1), key.slice(1)].join("");
  if (Array.isArray(key)) return key.map(copyOf);
  if (key instanceof Date) return new Date(key);
  return isObject(key) ? structuredClone(key) : key;
}

function asNumberIfExact(key: bigint): number | bigint {
  const number = Number(key);
  return Number.isFinite(number) && BigInt(number) === key ? number : key;
}
