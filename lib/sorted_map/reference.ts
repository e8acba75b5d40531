import { describe } from "../internal/arguments.ts";
import type { Ref } from "../collection.ts";
import { KeyNotFoundError } from "../errors.ts";
import { reading, writing } from "../sync/guard.ts";
import type { Table } from "./table.ts";

export function keyNotFound(action: string, key: unknown): KeyNotFoundError {
  return new KeyNotFoundError(`Cannot ${action}: key ${describe(key)} is not in the map`);
}

/** A reference to the value of `key`, which is good for as long as that very entry lives. */
export function referenceTo<K, V>(table: Table<K, V>, key: K): Ref<V> {
  const [ownKey, stamp] = reading(table, "getReference", () => {
    if (!table.seek("getReference", key, table.readPath)) throw keyNotFound("getReference", key);
    const entry = table.readPath.entry;
    return [table.keyAt(entry), table.pins.pin("getReference", table.arena.cells[entry])] as const;
  });
  const action = "use reference into map";
  function findEntry(): number {
    // With no pins the entry is gone, and the keys may by now be of a kind that ours cannot meet.
    if (!table.pins.isEmpty && table.seek(action, ownKey, table.readPath)) {
      const entry = table.readPath.entry;
      if (table.pins.stampOf(table.arena.cells[entry]) === stamp) return entry;
    }
    throw new ReferenceError(`Cannot ${action}: the entry of key ${describe(ownKey)} was removed`);
  }
  return {
    get value(): V {
      return reading(table, action, () => table.valueAt(findEntry()));
    },
    set value(value: V) {
      writing(table, action, () => table.replace(action, findEntry(), value));
    },
  };
}
