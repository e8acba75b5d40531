// Shared collections reuse what they free: at a steady size, their memory stops growing.

import { DistDeque, List, SharedSet, SortedMap } from "../../mod.ts";
import { fc } from "../../spec/deps.ts";
import { defineContracts } from "../../spec/tools/runner/contract.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { volume } from "../../spec/tools/support/elements.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";
import type { Shared } from "./workloads.ts";

const SIZE = 1000;

/** Elements pass through a collection, which holds `SIZE` of them. */
interface Turnover<C extends Shared = Shared> extends Subject<never> {
  create(): C;
  add(collection: C, n: number): unknown;
  /** `n` is that of the oldest element. */
  remove(collection: C, n: number): unknown;
}

function turnover<C extends Shared>(
  name: string,
  members: Pick<Turnover<C>, "create" | "add" | "remove">,
): Turnover {
  return { name, module: import.meta.url, features: [], effort: 0.1, ...members };
}

const word = (n: number) => "steady-size-of-a-collection".slice(n % 23);

export const turnovers = [
  turnover("DistDeque of numbers", {
    create: () => new DistDeque({ eltType: "float64" }),
    add: (deque, n) => deque.pushFront(n),
    remove: (deque) => deque.popBack(),
  }),
  turnover("DistDeque of strings", {
    create: () => new DistDeque({ eltType: "string" }),
    add: (deque, n) => deque.pushBack(word(n)),
    remove: (deque) => deque.popFront(),
  }),
  turnover("List of strings", {
    create: () => new List<string>([], { parSafe: true, eltType: "string" }),
    add: (list, n) => list.pushBack(word(n)),
    remove: (list) => list.popBack(),
  }),
  turnover("SortedMap of new keys", {
    create: () =>
      new SortedMap<number, number>([], { parSafe: true, keyType: "int32", valType: "int32" }),
    add: (map, n) => map.add(n, n),
    remove: (map, n) => map.remove(n),
  }),
  turnover("SharedSet of new strings", {
    // In one stripe, since the share of each of many would reach new peaks now and then.
    create: () => new SharedSet<string>([], { maxBytes: 2 ** 17 - 1 }),
    add: (set, n) => set.add(word(n) + `${n}`.padStart(8)),
    remove: (set, n) => set.delete(word(n) + `${n}`.padStart(8)),
  }),
];

export const steadySize = defineContracts<Turnover>(import.meta.url, [{
  id: "MEM-6",
  statement: "At a steady size, adds and removals do not make a collection's memory grow.",
  origin: "Cloister",
  cases: 10,
  property: ({ subject }) =>
    fc.property(volume(subject, 100_000), (settling) => {
      const collection = subject.create();
      let n = 0;
      function bytesAfter(steps: number): number {
        for (const end = n + steps; n < end; n++) {
          subject.add(collection, n);
          if (n >= SIZE) subject.remove(collection, n - SIZE);
        }
        return collection.handle.buffer.byteLength;
      }
      const settled = bytesAfter(settling);
      assertSame(bytesAfter(3 * settling), settled, "the bytes in use, once settled");
      assertSame(collection.size, SIZE, "the size");
    }),
}]);
