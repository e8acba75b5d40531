// What Cloister's stripes promise, beyond the contracts of any hashed map.

import { hashOf } from "../../lib/codec/hash.ts";
import { STRIPE_SHIFT } from "../../lib/hashed/key.ts";
import { SetLoader } from "../../lib/hashed/set_loader.ts";
import { Stripes } from "../../lib/hashed/stripes.ts";
import { SharedMap, SharedSet } from "../../mod.ts";
import { assert, assertThrows, fc } from "../../spec/deps.ts";
import type { HashedSubject } from "../../spec/shared_map/mod.ts";
import { assertHolds, HashedModel, isGeneral } from "../../spec/shared_map/model.ts";
import { upTo } from "../../spec/tools/programs/drivers/alphabet.ts";
import { defineContracts, defineTask } from "../../spec/tools/runner/contract.ts";
import { elements } from "../../spec/tools/support/elements.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";

const general = { origin: "Cloister", when: isGeneral, cases: 2 };

/** Keys that differ little, as real ones do. */
const FAMILIES: ((n: number) => unknown)[] = [
  (n) => n,
  (n) => n * 2 ** 32,
  (n) => n / 1024,
  (n) => BigInt(n) << 64n,
  (n) => `https://example.com/${n}/index.html`,
  (n) => [n & 63, n >> 6],
  (n) => ({ x: n & 63, y: n >> 6 }),
  (n) => new Set([n & 63, 64 + (n >> 6)]),
  (n) => new Date(86_400_000 * n),
  (n) => new Array(n + 1000),
  (n) => Uint8Array.of(n, n >> 8),
];

/** Thread 0 stays in `compute` until thread 1 has added a key. Gives whether each got through. */
const holdOrAdd = defineTask(
  import.meta.url,
  function holdOrAdd({ index, meet }, map: SharedMap<number, boolean>, added: Int32Array) {
    if (index === 0) {
      return map.compute(0, () => (meet(), Atomics.wait(added, 0, 0, 2000) !== "timed-out"));
    }
    meet();
    map.add(1, true);
    Atomics.store(added, 0, 1);
    Atomics.notify(added, 0);
    return true;
  },
);

/** Adds the keys from `first` up, until many stripes are about to grow, and locks one that is full. */
function fillUntilGrowth(map: SharedMap<number, number>, first: number) {
  const stripes = new Stripes(map.handle as never);
  for (let n = 0;; n++) {
    map.set(first + n, n);
    if (n < 64 * 760) continue;
    const busy = stripes.find(n % 64 << STRIPE_SHIFT)!;
    busy.guard.beginWrite("test");
    if (busy.seemsToGrow) return { stripes, busy };
    busy.guard.end();
  }
}

export const stripeContracts = defineContracts<HashedSubject>(import.meta.url, [{
  ...general,
  id: "HSH-17",
  statement: "Hashes spread similar keys over stripes and slots, and differ between collections.",
  property: () =>
    fc.property(fc.integer(), (seed) => {
      for (const family of FAMILIES) {
        const hashes = upTo(1024).map((n) => hashOf(family(n), seed));
        for (const shift of [2, 26]) {
          const groups = Map.groupBy(hashes, (hash) => hash >> shift & 63);
          const largest = Math.max(...groups.values().map(({ length }) => length));
          assert(largest < 50, `${family} puts ${largest} of 1024 keys in one of 64 places`);
        }
      }
      const [a, b] = [0, 1].map(() => `${new SharedSet(upTo(100))}`);
      assert(a !== b, "Two sets have the same order");
    }),
}, {
  ...general,
  id: "HSH-17",
  statement: "A thread that holds one key does not hold up a thread that adds another.",
  concurrent: true,
  cases: 1,
  property: ({ make, parallel }) =>
    fc.asyncProperty(fc.constant(5), async (tries) => {
      // One map in 64 has both keys in one stripe.
      while (tries-- > 0) {
        const added = new Int32Array(new SharedArrayBuffer(4));
        if ((await parallel(2, holdOrAdd, make() as never, added))[0]) return;
      }
      throw new Error("The add waited for the callback, in every map");
    }),
}, {
  ...general,
  id: "HSH-17",
  statement: "While a stripe grows, a waiter grows others, given ample room, and loses no key.",
  property: () =>
    fc.property(fc.integer(), (first) => {
      for (const maxBytes of [2 ** 22, 2 ** 26]) {
        const map = new SharedMap<number, number>([], { maxBytes });
        const { stripes, busy } = fillUntilGrowth(map, first);
        const layout = () => (stripes.heap.sync(), stripes.heap.allocations().join());
        const before = layout();
        stripes.growOthers("test", busy);
        busy.guard.end();
        assertSame(layout() !== before, maxBytes > 2 ** 22, "whether any has grown");
        assertSame(upTo(map.size).filter((n) => map.get(first + n) !== n), [], "lost keys");
      }
    }),
}, {
  ...general,
  id: "HSH-18",
  statement: "An empty one takes 4 KiB, whatever is read from it.",
  property: () =>
    fc.property(elements(), (key) => {
      const map = new SharedMap<unknown, unknown>();
      map.clear();
      assertSame([map.get(key), map.delete(key), map.size, [...map]], [undefined, false, 0, []]);
      assertSame(map.handle.buffer.byteLength, 4096, "the bytes");
    }),
}, {
  ...general,
  id: "HSH-18",
  statement: "The memory of a large value that is deleted serves any other key.",
  property: () =>
    fc.property(fc.integer({ min: 2 ** 18, max: 2 ** 19 }), (length) => {
      const map = new SharedMap<number, Uint8Array>([], { maxBytes: 2 ** 22 });
      for (const key of upTo(200)) map.set(key, new Uint8Array(length)).delete(key - 1);
      assertSame([...map.keys()], [199]);
    }),
}, {
  ...general,
  id: "HSH-19",
  statement: "Loading in batches gives the set that adding gives, and refuses a misfit at once.",
  cases: 10,
  property: () =>
    fc.property(fc.array(elements()), fc.nat(5000), (values, count) => {
      const [set, model] = [new SharedSet<unknown>(), new HashedModel()];
      const loader = new SetLoader("load", set.handle), cell = [0];
      for (const value of [...values, ...values]) {
        loader.add(value);
        model.add(value, value);
      }
      assertThrows(() => loader.add(() => {}), TypeError, "Cannot load");
      loader.flush();
      assertHolds(set, model.entries);
      set.clear();
      for (; cell[0] < count; cell[0]++) loader.add(cell);
      loader.flush();
      assertHolds(set, upTo(count).map((n) => [[n], undefined]));
    }),
}]);
