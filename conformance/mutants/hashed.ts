// Wrong hashed maps and sets.

import * as explored from "../../spec/interleavings/mod.ts";
import {
  type HashedLike,
  sharedMapContracts,
  type SharedMapLike,
  sharedSetContracts,
} from "../../spec/shared_map/mod.ts";
import { mapSubject, setSubject } from "../shared_map/shared_map_plan.ts";
import { mutator } from "./mutant.ts";

const map = mutator<SharedMapLike>(import.meta.url, mapSubject("value", "value"), [
  ...sharedMapContracts,
  ...explored.sharedMapContracts,
]);
const set = mutator<HashedLike>(import.meta.url, setSubject("value"), [
  ...sharedSetContracts,
  ...explored.sharedSetContracts,
]);

const RACE = "Not linearizable";

export const hashedMutants = [
  set.sequential(
    "a set that tells keys apart by their JSON",
    { caughtBy: ["HSH-2", "equal by value"], symptom: "not found" },
    (real) => {
      const json = (key: unknown) => JSON.stringify(key, (_, x) => typeof x === "bigint" ? 0 : x);
      return { has: (key) => [...real.keys()].some((other) => json(other) === json(key)) };
    },
  ),

  set.sequential(
    "a set whose iterator takes its snapshot late",
    { caughtBy: ["HSH-4"], symptom: "what an iterator gave" },
    (real) => ({
      *keys() {
        yield* real.keys();
      },
      forEach(callback, thisArg) {
        real.forEach((value, key) => callback.call(thisArg, value, key, this));
      },
    }),
  ),

  map.sequential(
    "a getOrInsert that gives back its argument",
    { caughtBy: ["HSH-11", "a look-up gives"], symptom: "to throw" },
    (real) => ({ getOrInsert: (key, value) => real.add(key, value) ? value : real.get(key) }),
  ),

  map.sequential(
    "a getOrInsertComputed in which the last result wins",
    { caughtBy: ["HSH-10"], symptom: "to be 0, but it is 1" },
    (real) => ({
      getOrInsertComputed(key, make) {
        if (!real.has(key)) real.set(key, make(key));
        return real.get(key);
      },
    }),
  ),

  map.racy(
    "a hashed compute that loses an update",
    { caughtBy: ["SCH-30"], symptom: RACE },
    (real) => ({
      compute(key, update) {
        const value = update(real.get(key));
        real.set(key, value);
        return value;
      },
    }),
  ),

  set.racy(
    "a set's add that checks outside the lock",
    { caughtBy: ["SCH-30"], symptom: RACE },
    (real) => ({ add: (key) => !real.has(key) && (real.add(key, 0), true) }),
  ),

  set.racy(
    "a clear that goes key by key",
    { caughtBy: ["SCH-32"], symptom: RACE },
    (real) => ({ clear: () => [...real.keys()].forEach((key) => real.delete(key)) }),
  ),
];
