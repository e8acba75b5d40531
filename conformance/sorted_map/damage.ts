// What a lookup without the lock may meet: any bytes at all. These contracts know the layout.

import { STATE } from "../../lib/memory/cell.ts";
import { HEAP_START } from "../../lib/memory/region.ts";
import { seekBy, seekNumber } from "../../lib/sorted_map/descent.ts";
import { Path, Tree } from "../../lib/sorted_map/tree.ts";
import { assert, fc } from "../../spec/deps.ts";
import { heapUsed } from "../../spec/tools/runner/platform.ts";
import { defineMapContracts, isGeneral, makeLike } from "../../spec/sorted_map/contracts.ts";
import { nth } from "../../spec/tools/support/elements.ts";

/** A descent of the highest tree there can be reads fewer words than this. */
const MOST_READS = 400;
const MOST_BYTES = 2 ** 24;
/** The ints of the map's own state, which come before the allocator's. */
const STATE_INTS = 8;

/** Ints that pass for addresses and counts, that are text, or that overflow a sum. */
const garbage = fc.oneof(
  fc.nat(70),
  fc.nat(5000),
  fc.integer(),
  fc.constantFrom(-1, 0x65726f6c, 2 ** 30, 2 ** 31 - 1, -(2 ** 31), 0xc3300000 | 0),
);

/** Runs of ints, each written over and over from some place in the memory. */
const damage = fc.array(
  fc.record({
    from: fc.nat(),
    length: fc.constantFrom(1, 2, 300, 100_000),
    pattern: fc.array(garbage, { minLength: 1, maxLength: 5 }),
  }),
  { minLength: 1, maxLength: 8 },
);

type Damage = typeof damage extends fc.Arbitrary<infer T> ? T : never;

function inflict(runs: Damage, ints: Int32Array): void {
  for (const { from, length, pattern } of runs) {
    const run = ints.subarray(from % ints.length).subarray(0, length);
    for (let i = 0; i < run.length; i++) run[i] = pattern[i % pattern.length];
  }
}

function counted<T extends object>(view: T, count: () => void): T {
  return new Proxy(view, {
    get: (_, index) => (count(), Reflect.get(view, index)),
    set: () => false,
  });
}

const VALUES = [
  1,
  "lorem".repeat(99),
  "łórem",
  5n,
  2n ** 70n,
  [1, { a: "b" }],
  new Map([[1, new Int16Array(9)]]),
];

export const damageContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-29",
  statement: "A descent over any memory writes nothing, and ends within a fixed number of reads.",
  origin: "Cloister",
  needs: ["memory"],
  when: isGeneral,
  cases: 500,
  property: () =>
    fc.property(damage, fc.tuple(garbage, garbage), fc.double(), (runs, state, key) => {
      const ints = new Int32Array(10_000);
      inflict(runs, ints);
      ints.set(state, STATE);
      let reads = 0;
      const count = () => assert(++reads < MOST_READS, `A descent made ${reads} reads`);
      const arena = {
        ints: counted(ints, count),
        cells: counted(new Float64Array(ints.buffer), count),
      };
      const [tree, path] = [new Tree(arena as Tree["arena"], STATE), new Path()];
      seekNumber(tree, key, path);
      for (const order of [() => -1, () => 1, () => NaN, (entry: number) => entry % 3 - 1]) {
        reads = 0;
        seekBy(tree, { keyAt: (entry) => (count(), entry) }, order, key, path);
      }
      assert(
        path.nodes.length < MOST_READS,
        `A descent made a path of ${path.nodes.length} levels`,
      );
    }),
}, {
  id: "MAP-29",
  statement: "A lookup in a map with any damage to its contents ends, and allocates little.",
  origin: "Cloister",
  needs: ["memory", "copyable"],
  when: isGeneral,
  cases: 300,
  property: ({ make }) =>
    fc.property(
      fc.constantFrom("string", "float64"),
      fc.constantFrom(3, 150),
      damage,
      fc.array(fc.tuple(fc.nat(STATE_INTS - 1), garbage), { maxLength: 2 }),
      (keyType, size, runs, stateDamage) => {
        const keys = Array.from({ length: size }, (_, i) => nth(keyType, i));
        const map = makeLike(make(), keys.map((key, i) => [key, VALUES[i % VALUES.length]]));
        const ints = new Int32Array(map.handle.buffer);
        // The lock is spared: one that looks held is rightly waited for.
        inflict(runs, ints.subarray(2 * HEAP_START));
        for (const [index, int] of stateDamage) ints[STATE + index] = int;
        const before = heapUsed();
        for (const key of keys.filter((_, i) => i % 8 < 3)) {
          let value: unknown;
          try {
            value = map.get(key);
          } catch (error) {
            assert(error instanceof Error);
          }
          const length = typeof value === "string" || ArrayBuffer.isView(value)
            ? (value as string).length
            : 0;
          assert(length <= ints.byteLength, `A lookup gave a value of length ${length}`);
        }
        assert(heapUsed() - before < MOST_BYTES, "Lookups took over 16 MiB");
      },
    ),
}]);
