import { describe } from "../internal/arguments.ts";
import type { Ref } from "../collection.ts";
import { KeyNotFoundError } from "../errors.ts";
import { reading, writing } from "../sync/guard.ts";
import type { MapStore } from "./store.ts";

export function keyNotFound(action: string, key: unknown): KeyNotFoundError {
  return new KeyNotFoundError(`Cannot ${action}: key ${describe(key)} is not in the map`);
}

/** A reference to the value of `key`, which is good for as long as that very entry lives. */
export function referenceTo<K, V>(store: MapStore<K, V>, key: K): Ref<V> {
  const { ownKey, keyCell, id } = reading(store, "getReference", () => {
    if (!store.seek("getReference", key)) throw keyNotFound("getReference", key);
    const { entry } = store.path;
    const keyCell = store.arena.cells[entry];
    return {
      ownKey: store.keyAt(entry),
      keyCell,
      id: store.entryIds.assign("getReference", keyCell),
    };
  });
  const action = "use reference into map";
  function seekEntry(): MapStore<K, V> {
    // The id comes first: once the entry is gone, the keys may be of a kind that ours cannot meet.
    const found = store.entryIds.idOf(keyCell) === id && store.seek(action, ownKey);
    if (found && Object.is(store.arena.cells[store.path.entry], keyCell)) return store;
    throw new ReferenceError(`Cannot ${action}: the entry of key ${describe(ownKey)} was removed`);
  }
  return {
    get value(): V {
      return reading(store, action, () => seekEntry().valueHere);
    },
    set value(value: V) {
      writing(store, action, () => seekEntry().replace(action, value));
    },
  };
}
