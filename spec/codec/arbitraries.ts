// Values at the edge of the "value" type, values beyond it, and damaged encodings.

import { fc } from "../deps.ts";
import { elements } from "../tools/support/elements.ts";
import { fromHex, GOLDEN } from "./golden.ts";

const index = fc.oneof(fc.nat(20), fc.nat(2 ** 31 - 1));

/** Lengths on either side of those at which a count grows, or another method takes over. */
const longString = fc.tuple(
  fc.constantFrom("a", "é", "€", "\ud800", "\ufeff", "\ufffd", "Ã©", "😀"),
  fc.constantFrom(62, 63, 127, 255, 256, 4090, 8192, 16_384, 600_000),
  fc.constantFrom("", "b", "ÿ", "\udc00"),
).map(([unit, times, last]) => unit.repeat(times) + last);

export const storable: fc.Arbitrary<unknown> = fc.oneof(
  { weight: 6, arbitrary: elements("value") },
  longString,
  fc.bigInt({ min: -(2n ** 3000n), max: 2n ** 3000n }),
  fc.sparseArray(elements("value"), { maxLength: 2000, maxNumElements: 4 }),
  fc.array(fc.tuple(index, fc.nat())).map((entries) => Object.fromEntries(entries)),
  fc.uint32Array({ minLength: 3 }).map((array) => array.subarray(1, -1)),
);

function cycle(): unknown {
  const members = new Set();
  return members.add(members);
}

/** Each with the words that an error must have for it, after the path. */
const UNSTORABLE: [make: () => unknown, words: string][] = [
  [() => () => {}, " is a function"],
  [() => Symbol(), " is a symbol"],
  [() => new (class Monkey {})(), " is an instance of class Monkey"],
  [() => new (class Row extends Array {})(), " is an instance of class Row"],
  [() => new (class Cache extends Map {})(), " is an instance of class Cache"],
  [() => new (class Blob extends Uint8Array {})(), " is an instance of class Blob"],
  [() => /a/, " is an instance of class RegExp"],
  [() => new ArrayBuffer(1), " is an instance of class ArrayBuffer"],
  [() => Object(1), " is an instance of class Number"],
  [() => Object.create({ a: 1 }), " is an object with a custom prototype"],
  [() => Object.create(Date.prototype), " is an instance of class Date"],
  [() => ({ [Symbol("s")]: 1 }), " has the symbol key Symbol(s)"],
  [() => Object.defineProperty({}, "a", { value: 1 }), ' has the non-enumerable property "a"'],
  [() => Object.assign(new Map(), { a: 1 }), ' has the extra property "a"'],
  [cycle, ".values()[0] is a cycle"],
];

const WRAPPERS: [wrap: (inner: unknown) => unknown, step: string][] = [
  [(inner) => [0, inner], "[1]"],
  [(inner) => ({ name: inner }), ".name"],
  [(inner) => ({ "two words": inner }), '["two words"]'],
  [(inner) => new Map([["k", inner]]), '.get("k")'],
  [(inner) => new Map([[inner, 1]]), ".keys()[0]"],
  [(inner) => new Set([0, inner]), ".values()[1]"],
];

export const wrapper = fc.constantFrom(...WRAPPERS);

/** A value with something unstorable inside, and the words that name it. */
export const unstorable = fc.tuple(fc.constantFrom(...UNSTORABLE), fc.array(wrapper))
  .map(([[make, words], wrappers]) => ({
    value: wrappers.reduceRight((inner, [wrap]) => wrap(inner), make()),
    words: `value${wrappers.map(([, step]) => step).join("")}${words}`,
  }));

/** Tags, extreme counts and dangerous keys reach further into a decoder than random bytes do. */
const fragment = fc.oneof(
  fc.nat(0x13).map((tag) => [tag]),
  fc.nat(0xff).map((byte) => [byte]),
  fc.constantFrom("ffffffff0f", "ffffff0f", "ffffffffff", ...GOLDEN.map(([hex]) => hex))
    .map((hex) => [...fromHex(hex)]),
  fc.constantFrom("__proto__", "constructor", "prototype", "length", "33554431")
    .map((key) => [0x40 + key.length, ...new TextEncoder().encode(key)]),
);

/** A function that overwrites, drops and inserts bytes. */
export const damage = fc.array(fc.tuple(fc.nat(), fc.nat(3), fragment), { minLength: 1 })
  .map((edits) =>
    Object.assign((bytes: Uint8Array) => {
      const damaged = [...bytes];
      for (const [at, dropped, added] of edits) {
        damaged.splice(at % (damaged.length + 1), dropped, ...added);
      }
      return Uint8Array.from(damaged);
    }, { toString: () => JSON.stringify(edits) })
  );

export const noise = fc.array(fragment).map((fragments) => Uint8Array.from(fragments.flat()));

/** An equal value, with its keys in the opposite order and its zeros of the opposite sign. */
export function mirrored(value: unknown): unknown {
  if (value === 0) return -value;
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date || ArrayBuffer.isView(value)) return structuredClone(value);
  if (Array.isArray(value)) return value.map(mirrored);
  const reversed = (items: Iterable<unknown>) => [...items].reverse().map(mirrored) as [0, 0][];
  if (value instanceof Map) return new Map(reversed(value));
  if (value instanceof Set) return new Set(reversed(value));
  const copy = Object.fromEntries(reversed(Object.entries(value)));
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(value));
}
