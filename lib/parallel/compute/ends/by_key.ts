// `reduceByKey` and `tally`. Keys are hashed while they are gathered, and sorted once, at the end.

import { describe } from "../../../internal/arguments.ts";
import { build } from "../../../runtime/private_copy.ts";
import { glanceCancel } from "../../../sync/supervision.ts";
import { defaultComparator } from "../../../comparator.ts";
import { zip } from "../../../range.ts";
import { SortedMap } from "../../../sorted_map/sorted_map.ts";
import { type Batch, packBatch, unpackBatch } from "../../data/batch.ts";
import { type After, after, type Call, type End, type Step } from "../step.ts";
import { AssociativityCheck } from "./associativity.ts";

export type Keyed = readonly [keys: Batch, values: Batch];

/** A value for each key, where keys are equal as they are in a `SortedMap`. */
class Groups {
  readonly keys: unknown[] = [];
  readonly values: unknown[] = [];
  /** The index of each key, but for arrays and dates. */
  readonly slots = new Map<unknown, number>();
  readonly #objectSlots = new SortedMap<unknown, number>();

  /** For a key that is not in `slots`. If it is new, its slot is `values.length`. */
  slotFor(key: unknown): number {
    defaultComparator(key, key); // Refuses a key that has no place in the order.
    const fresh = this.keys.length;
    let slot: number;
    if (typeof key === "object") slot = this.#objectSlots.get(key) ?? fresh;
    else {
      const plain = typeof key === "bigint" ? asNumberIfExact(key) : key;
      slot = this.slots.get(plain) ?? fresh;
      this.slots.set(plain, slot);
    }
    if (slot !== fresh) return slot;
    // A copy, since a task may go on to change an array that it has used as a key.
    const kept = typeof key === "object" ? structuredClone(key) : key;
    if (typeof kept === "object") this.#objectSlots.add(kept, slot);
    return this.keys.push(kept) - 1;
  }
}

function asNumberIfExact(key: bigint): number | bigint {
  const number = Number(key);
  return Number.isFinite(number) && BigInt(number) === key ? number : key;
}

function combining(combine: Call, notPair: (element: unknown) => never, later: After) {
  function store(groups: Groups, value: unknown, slot: unknown): Groups {
    groups.values[slot as number] = value;
    return groups;
  }

  return (groups: Groups, pair: unknown) => {
    if (!Array.isArray(pair) || pair.length !== 2) return notPair(pair);
    const slot = groups.slots.get(pair[0]) ?? groups.slotFor(pair[0]);
    if (slot === groups.values.length) return store(groups, pair[1], slot);
    const value = combine(groups.values[slot], pair[1]);
    return value instanceof Promise
      ? later(value, store, groups, slot)
      : store(groups, value, slot);
  };
}

function refuse(element: unknown): never {
  throw new TypeError(
    `Cannot reduceByKey: expected [key, value] pairs, received ${describe(element)}`,
  );
}

function counting(): Step<Groups> {
  return (groups, key) => {
    const counts = groups.values as number[];
    const slot = groups.slots.get(key) ?? groups.slotFor(key);
    if (slot === counts.length) counts.push(1);
    else counts[slot]++;
    return groups;
  };
}

function close({ keys, values }: Groups): Keyed {
  return [packBatch(keys, "result"), packBatch(values, "result")];
}

async function merge(partials: readonly Keyed[], combine: Call): Promise<Keyed> {
  const groups = new Groups(), step = combining(combine, refuse, after);
  for (const partial of partials) {
    const [keys, values] = partial.map(unpackBatch);
    for (let i = 0; i < keys.length; i++) {
      glanceCancel();
      const result = step(groups, [keys[i], values[i]]);
      if (result instanceof Promise) await result;
    }
  }
  return close(groups);
}

export const reduceByKey: End<Groups, Keyed> = {
  open(setting) {
    const combine = setting.call(0, 2);
    const check = new AssociativityCheck("reduceByKey", combine, setting);
    return {
      start: () => new Groups(),
      step: build(combining, combine, refuse, after),
      close: async (groups) => (await check.tryAlone(groups.values.find(Boolean)), close(groups)),
      merge: (partials) => merge(partials, check.merge),
    };
  },
};

export const tally: End<Groups, Keyed> = {
  commutes: true,
  open: () => ({ start: () => new Groups(), step: build(counting), close }),
  merge: (partials) => merge(partials, (a, b) => (a as number) + (b as number)),
};

export function toSortedMap<K, V>([keys, values]: Keyed): SortedMap<K, V> {
  return new SortedMap(zip(unpackBatch(keys) as K[], unpackBatch(values) as V[]));
}
