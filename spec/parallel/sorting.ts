import { sharedArray, sort } from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertRejects, assertStrictEquals, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import { type LocaleSubject, SHARED_CLUSTER } from "../locale/cluster.ts";

const CLASSES =
  "Int8 Uint8 Uint8Clamped Int16 Uint16 Int32 Uint32 BigInt64 BigUint64 Float16 Float32 Float64"
    .split(" ").flatMap((name): Float64ArrayConstructor[] =>
      [Reflect.get(globalThis, `${name}Array`) ?? []].flat()
    );

/** Masks for random bytes: all bits, few values, one value, and the edges of floats. */
const masks = fc.constantFrom(0xff, 0x81, 0x00, 0xf0);

export const sortContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-15",
  statement: "sort orders any typed array, or part of one, just as its own sort does.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.boolean(), masks, async (seed, shared, mask) => {
      for (const Class of CLASSES) {
        const length = 66_000 + seed % 40_000;
        const whole = shared ? sharedArray(Class, length) : new Class(length);
        const bytes = new Uint8Array(whole.buffer);
        for (let i = 0, state = seed | 1; i < bytes.length; i++) {
          state = Math.imul(state, 1664525) + 1013904223;
          bytes[i] = state >>> 24 & (i < bytes.length / 2 ? 0xff : mask);
        }
        if (Class.name.startsWith("Float")) whole.set([0, -0, NaN, -Infinity, Infinity, -0], 5);
        const expected = whole.slice(), part = whole.subarray(3, -2);
        expected.subarray(3, -2).sort();
        assertStrictEquals(await sort(part), part);
        assertSame(whole, expected, `the ${Class.name}`);
      }
      assertSame(await sort(Float32Array.of(NaN, 0, -0)), Float32Array.of(-0, 0, NaN));
      await assertRejects(() => sort([2, 1] as never), TypeError, "typed array");
      const descending = [(a: number, b: number) => b - a] as unknown as [];
      await assertRejects(() => sort(Int8Array.of(1, 2), ...descending), TypeError, "comparator");
    }),
}]);
