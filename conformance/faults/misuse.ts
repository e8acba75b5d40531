// Misuse of a shared collection gets an error, and changes nothing.

import { coforall, ConcurrentModificationError, range, SortedMap } from "../../mod.ts";
import { defineContracts } from "../../spec/tools/runner/contract.ts";
import { assert, assertThrows, fc } from "../../spec/deps.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";
import { type FaultSubject, type Shared, subjects } from "./subjects.ts";

function holding(subject: FaultSubject, size: number): [Shared, number[]] {
  const [collection, numbers] = [subject.create(), range(0, size - 1).toArray()];
  subject.addAll(collection, numbers);
  return [collection, numbers];
}

const sizes = fc.integer({ min: 2, max: 300 });

export const misuseContracts = defineContracts<FaultSubject>(import.meta.url, [{
  id: "FLT-4",
  statement: "A callback that re-enters its collection, by any attachment, gets an error.",
  origin: "Cloister",
  needs: ["callbacks"],
  cases: 10,
  property: ({ subject }) =>
    fc.property(sizes, fc.boolean(), (size, reattach) => {
      const [collection, numbers] = holding(subject, size);
      const again = reattach ? subject.attach(collection.handle) : collection;
      for (const callback of Object.values(subject.callbacks)) {
        for (const reenter of [() => subject.add(again, -1), () => subject.numbers(again)]) {
          assertThrows(() => callback(collection, reenter), ConcurrentModificationError);
        }
      }
      assertSame(subject.numbers(collection), numbers);
    }),
}, {
  id: "FLT-5",
  statement: "A callback or comparator that throws midway leaves the contents as they were.",
  origin: "Cloister",
  needs: ["callbacks"],
  cases: 15,
  property: ({ subject }) =>
    fc.property(sizes, fc.nat(), (size, n) => {
      for (const callback of Object.values(subject.callbacks)) {
        let calls = 0;
        callback(holding(subject, size)[0], () => calls++);
        let left = n % calls;
        const [collection] = holding(subject, size);
        const before = collection.toArray();
        assertThrows(
          () =>
            callback(collection, () => {
              if (left-- === 0) throw new Error("midway");
            }),
          Error,
          "midway",
        );
        assertSame(collection.toArray(), before);
      }
    }),
}, {
  id: "FLT-6",
  statement: "Reaching maxBytes is a RangeError that names it, and loses nothing.",
  origin: "Cloister",
  cases: 6,
  property: ({ subject }) =>
    fc.property(
      fc.integer({ min: 8192, max: 100_000 }),
      fc.constantFrom("value", "float64"),
      (maxBytes, eltType) => {
        const collection = subject.create({ maxBytes, eltType });
        subject.add(collection, 0);
        assertThrows(
          () => subject.addAll(collection, range(1, maxBytes >> 3)),
          RangeError,
          "maxBytes",
        );
        let next = 1;
        assertThrows(
          () => {
            for (; next < maxBytes; next++) subject.add(collection, next);
          },
          RangeError,
          "maxBytes",
        );
        assert(collection.handle.buffer.byteLength <= maxBytes);
        assertSame(subject.numbers(collection), range(0, next - 1).toArray());
        collection.clear();
        subject.add(collection, 7);
        assertSame(subject.numbers(collection), [7]);
      },
    ),
}, {
  id: "FLT-7",
  statement: "A wrong handle, or one with a field changed or missing, is a TypeError.",
  origin: "Cloister",
  cases: 25,
  property: ({ subject }) =>
    fc.property(fc.anything(), fc.nat(), fc.uint8Array({ minLength: 1 }), (junk, n, noise) => {
      const [collection, numbers] = holding(subject, 3);
      const { handle } = collection;
      const [field, original] = Object.entries(handle).at(n % Object.keys(handle).length)!;
      fc.pre(JSON.stringify(junk) !== JSON.stringify(original) || field === "buffer");
      const forged = new SharedArrayBuffer(4096, { maxByteLength: 8192 });
      new Uint8Array(forged).forEach((_, i, bytes) => bytes[i] = noise[i % noise.length]);
      const others = subjects.filter((other) => other.name !== subject.name)
        .map((other) => other.create().handle);
      for (
        const wrong of [
          junk,
          { ...handle, [field]: junk },
          { ...handle, buffer: forged },
          { ...handle, buffer: handle.buffer.slice(0) },
          ...others,
          ...others.map(({ buffer }) => ({ ...handle, buffer })),
        ]
      ) assertThrows(() => subject.attach(wrong), TypeError, "handle");
      assertSame(subject.numbers(subject.attach(structuredClone(handle))), numbers);
    }),
}, {
  id: "FLT-8",
  statement: "a.unionWith(b) racing b.unionWith(a) finishes, with the union in both.",
  origin: "Cloister",
  needs: ["locales", "merges"],
  cases: 5,
  property: () =>
    fc.asyncProperty(sizes, async (size) => {
      const [a, b] = [0, 1].map((first) => {
        const entries = range(first, 2 * size - 1, 2).toArray().map((key) => [key, key] as const);
        return new SortedMap(entries, { parSafe: true });
      });
      await coforall([[a, b], [b, a]], ([into, from]) => {
        for (let round = 0; round < 100; round++) into.unionWith(from);
      });
      for (const map of [a, b]) assertSame(map.keysToArray(), range(0, 2 * size - 1).toArray());
    }),
}]);
