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
  const { ownKey, keyCell, stamp } = reading(table, "getReference", () => {
    if (!table.seek("getReference", key)) throw keyNotFound("getReference", key);
    const { entry } = table.path;
    const keyCell = table.arena.cells[entry];
    return { ownKey: table.keyAt(entry), keyCell, stamp: table.pins.pin("getReference", keyCell) };
  });
  const action = "use reference into map";
  function seekEntry(): Table<K, V> {
    // The pin comes first: once the entry is gone, the keys may be of a kind that ours cannot meet.
    const found = table.pins.stampOf(keyCell) === stamp && table.seek(action, ownKey);
    if (found && Object.is(table.arena.cells[table.path.entry], keyCell)) return table;
    throw new ReferenceError(`Cannot ${action}: the entry of key ${describe(ownKey)} was removed`);
  }
  return {
    get value(): V {
      return reading(table, action, () => seekEntry().valueHere);
    },
    set value(value: V) {
      writing(table, action, () => seekEntry().replace(action, value));
    },
  };
}
