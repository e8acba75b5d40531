// The end of a shared map's memory, and the reuse of what it frees.

import { assert, assertEquals, assertThrows, fc } from "../deps.ts";
import { nth, volume, volumes } from "../tools/support/elements.ts";
import { shuffled } from "../tools/support/order.ts";
import { fillUp } from "../tools/support/shared_checks.ts";
import {
  assertHolds,
  defineMapContracts,
  isGeneral,
  makeLike,
  modelOf,
  sortedEntries,
} from "./contracts.ts";

export const memoryContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-23",
  statement: "Reaching maxBytes is a RangeError that names it, and loses nothing.",
  origin: "Cloister",
  needs: ["memory", "algebra"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(volumes(subject, 4096, 40_000), fc.nat(), (maxBytes, seed) => {
      const all = shuffled(sortedEntries(subject, maxBytes >> 3), seed);
      const map = make([], { maxBytes });
      const added = fillUp(all.length - 1, (n) => map.add(...all[n]));
      assert(added > maxBytes / 512, `Only ${added} entries went into ${maxBytes} bytes`);
      assert(map.handle.buffer.byteLength <= maxBytes, "The map must stay within maxBytes");
      const [held, tooMany] = [all.slice(0, added), make(all)];
      for (const method of ["update", "assign", "unionWith", "symmetricDifferenceWith"] as const) {
        assertThrows(() => map[method](tooMany), RangeError, "maxBytes");
        assertHolds(map, modelOf(subject, held));
      }
      // A full map must still be able to shrink, by any method.
      map.differenceWith(make(held.slice(0, added >> 2)));
      map.intersectWith(make(held.slice(0, added >> 1)));
      assertHolds(map, modelOf(subject, held.slice(added >> 2, added >> 1)));
      map.clear();
      for (const entry of held.slice(0, added >> 1)) map.add(...entry);
      assertHolds(map, modelOf(subject, held.slice(0, added >> 1)));
    }),
}, {
  id: "MAP-23",
  statement: "A refused entry takes no room, wherever in a deep tree the memory ends.",
  origin: "Cloister",
  needs: ["memory"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(volumes(subject, 60_000, 250_000), (maxBytes) => {
      // An entry takes two words at least.
      const all = sortedEntries(subject, maxBytes >> 4);
      const map = make([], { maxBytes });
      const added = fillUp(all.length - 1, (n) => map.add(...all[n]));
      for (let i = 0; i < 20; i++) {
        assertThrows(() => map.add(...all[added]), RangeError, "maxBytes");
      }
      assertHolds(map, all.slice(0, added));
      for (const [key] of all.slice(0, added)) map.remove(key);
      const again = fillUp(all.length - 1, (n) => map.add(...all[n]));
      assert(again > 0.9 * added, `It held ${added} entries, and then only ${again}`);
    }),
}, {
  id: "MAP-23",
  statement: "A refused entry takes no room, though it would have made the tree a level deeper.",
  origin: "Cloister",
  needs: ["memory", "copyable"],
  when: isGeneral,
  cases: 1,
  // Within these sizes, memory ends at each of the three nodes that a third level takes.
  property: ({ make }) =>
    fc.property(fc.nat(999), (offset) => {
      for (let maxBytes = 67_000 + offset; maxBytes < 73_000; maxBytes += 1000) {
        const [refused, spared] = [0, 1].map(() => makeLike(make(), [], { maxBytes }));
        const added = fillUp(maxBytes, (n) => refused.add(n, n));
        for (let n = 0; n < added; n++) spared.add(n, n);
        assert(refused.equals(spared), "A refused entry changed the map");
        const [room, wanted] = [refused, spared].map((map) =>
          fillUp(added - 1, (n) => map.set(n, "x".repeat(100)))
        );
        assertEquals(room, wanted, "the room that is left");
      }
    }),
}, {
  id: "MAP-23",
  statement: "Freed space is reused: a map of steady size never runs out of memory.",
  origin: "Cloister",
  needs: ["memory", "accessors", "ranges", "algebra"],
  cases: 2,
  property: ({ subject, make }) =>
    fc.property(fc.integer({ min: 70, max: 130 }), volume(subject, 5000), (window, n) => {
      const all = sortedEntries(subject, n);
      const map = make(all.slice(0, window), { maxBytes: 1 << 16 });
      for (let i = window; i < all.length; i++) {
        const [[key, value], [oldest]] = [all[i], all[i - window]];
        map.add(key, nth(subject.valType, 0));
        map.add(key, value);
        map.addOrSet(key, value);
        map.compute(key, () => value);
        map.set(oldest, value);
        if (i % 2 === 0) map.remove(oldest);
        else map.removeRange({ hi: oldest });
        map.set(oldest, value);
        if (i % 200 === 0) map.assign(map.union(map));
      }
      assertHolds(map, all.slice(-window));
    }),
}]);
