// What a hashed map does, as a list of entries; and what its contracts share.

import { valuesEqual } from "../../lib/codec/equality.ts";
import { fc } from "../deps.ts";
import { elements } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import type { HashedLike, HashedSubject, SharedMapLike } from "./subject.ts";

export type Entry = [key: unknown, value: unknown];

export class HashedModel {
  entries: Entry[] = [];

  get size(): number {
    return this.entries.length;
  }

  has(key: unknown): boolean {
    return this.#find(key) !== undefined;
  }

  get(key: unknown): unknown {
    return this.#find(key)?.[1];
  }

  /** A key stays as it was first given, but for -0, which a `Map` also turns into 0. */
  add(key: unknown, value: unknown): boolean {
    return !this.has(key) && this.entries.push([key === 0 ? 0 : key, value]) > 0;
  }

  set(key: unknown, value: unknown): void {
    if (!this.add(key, value)) this.#find(key)![1] = value;
  }

  getOrInsert(key: unknown, value: unknown): unknown {
    this.add(key, value);
    return this.get(key);
  }

  delete(key: unknown): boolean {
    const { size } = this;
    this.entries = this.entries.filter(([other]) => !valuesEqual(other, key));
    return this.size < size;
  }

  clear(): void {
    this.entries = [];
  }

  #find(key: unknown): Entry | undefined {
    return this.entries.find(([other]) => valuesEqual(other, key));
  }
}

export function isMap(collection: HashedLike): collection is SharedMapLike {
  return "get" in collection;
}

/** Of a set, only the keys of `expected` count. */
export function assertHolds(collection: HashedLike, expected: readonly Entry[]): void {
  const entries = isMap(collection) ? expected : expected.map(([key]) => [key, key]);
  assertSameBag([...collection.entries()], entries, "the entries");
  assertSame(collection.size, expected.length, "the size");
}

export function entriesFor({ keyType, valType }: HashedSubject): fc.Arbitrary<Entry[]> {
  return fc.array(fc.tuple(elements(keyType), elements(valType)), { minLength: 1, maxLength: 24 });
}

/** Adds `entries` to `collection`, and returns a model of it. */
export function fill(collection: HashedLike, entries: readonly Entry[]): HashedModel {
  const model = new HashedModel();
  for (const entry of entries) assertSame(collection.add(...entry), model.add(...entry), "add");
  return model;
}

/** For a contract that picks its own keys and values. */
export function isGeneral({ keyType = "value", valType = "value" }: HashedSubject): boolean {
  return keyType === "value" && valType === "value";
}

/** A limit under which Cloister has one stripe, so that few keys collide and make a table grow. */
export function oneTable({ features }: HashedSubject): { maxBytes?: number } {
  return features.includes("memory") ? { maxBytes: 2 ** 17 - 1 } : {};
}
