// Hashed maps and sets. To the model, a set is a map whose values are all 0.

import { isMap } from "../../../shared_map/model.ts";
import type { HashedLike, HashedSubject, SharedMapLike } from "../../../shared_map/subject.ts";
import { mapModel } from "../../checker/mod.ts";
import { decode, elementOf, upTo } from "./alphabet.ts";
import { type Driver, judgeBy } from "./driver.ts";

/** By the names of `mapModel`. A set takes `get` for `has`, and no `addOrSet` or the like. */
export type HashedCall =
  | readonly ["add" | "addOrSet" | "getOrInsert", number, number]
  | readonly ["get" | "remove" | "increment", number]
  | readonly ["size" | "toArray" | "clear"];

/** Under this limit Cloister has two stripes, so threads both meet and pass each other. */
export function twoStripes({ features }: HashedSubject): { maxBytes?: number } {
  return features.includes("memory") ? { maxBytes: 2 ** 17 } : {};
}

export function perform(subject: HashedSubject, collection: HashedLike, call: HashedCall): unknown {
  const map = collection as SharedMapLike, key = elementOf(subject.keyType, call[1] ?? 0);
  const value = (n: number) => elementOf(subject.valType, n);
  const number = (held: unknown) => held === undefined ? held : decode(subject.valType, held);
  switch (call[0]) {
    case "add":
      return collection.add(key, value(call[2]));
    case "addOrSet":
      return void map.set(key, value(call[2]));
    case "getOrInsert":
      if (call[2] % 2 === 0) return number(map.getOrInsert(key, value(call[2])));
      return number(map.getOrInsertComputed(key, () => value(call[2])));
    case "increment":
      return number(map.compute(key, (held) => value((number(held) ?? 0) + 1)));
    case "get":
      return isMap(collection) ? number(map.get(key)) : collection.has(key) ? 0 : undefined;
    case "remove":
      return collection.delete(key);
    case "toArray":
      return Array.from(
        collection.entries(),
        ([key, held]) => [decode(subject.keyType, key), isMap(collection) ? number(held)! : 0],
      ).sort(([a], [b]) => a - b);
    case "size":
      return collection.size;
    case "clear":
      return collection.clear();
  }
}

/** One of size n starts with the first n even keys, and the value 0 for each. */
export const hashedDriver: Driver<HashedSubject, HashedLike, HashedCall> = {
  make(subject, { size }) {
    const collection = subject.make([], twoStripes(subject));
    for (const n of upTo(size)) perform(subject, collection, ["add", 2 * n, 0]);
    return collection;
  },
  perform,
  contents: (subject, collection) => perform(subject, collection, ["toArray"]) as unknown[],
  judge({ size }, history) {
    judgeBy(mapModel(), upTo(size).map((n) => [2 * n, 0] as const), history);
  },
};
