// The shared collections behind one face, as bags of numbers.

import { DistDeque, List, SharedMap, SortedMap } from "../../mod.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";

export type Shared =
  | DistDeque<number>
  | List<number>
  | SortedMap<number, number>
  | SharedMap<number, number>;
type Options = { maxBytes?: number; eltType?: "value" | "float64" | "string" };

export interface FaultSubject<C extends Shared = Shared>
  extends Subject<"locales" | "callbacks" | "merges"> {
  create(options?: Options): C;
  attach(handle: unknown): C;
  add(collection: C, n: number): unknown;
  addAll(collection: C, numbers: Iterable<number>): unknown;
  /** Removes the greatest, if they were added in ascending order. */
  removeLast(collection: C): unknown;
  /** In ascending order. */
  numbers(collection: C): number[];
  /** Each method that runs the user's code under the lock. They need two elements, 0 and 1. */
  readonly callbacks: Record<string, (collection: C, hook: () => void) => unknown>;
}

const ascending = (numbers: Iterable<number>) => [...numbers].sort((a, b) => a - b);
const module = import.meta.url;

const deque: FaultSubject<DistDeque<number>> = {
  name: "DistDeque",
  module,
  features: ["locales"],
  create: (options) => new DistDeque<number>({ ...options }),
  attach: (handle) => DistDeque.attach(handle as never),
  add: (deque, n) => deque.add(n),
  addAll: (deque, numbers) => deque.addBulk(numbers),
  removeLast: (deque) => deque.popBack(),
  numbers: ascending,
  callbacks: {},
};

const list: FaultSubject<List<number>> = {
  name: "List shared",
  module,
  features: ["locales", "callbacks"],
  create: (options) => new List<number>([], { parSafe: true, ...options }),
  attach: (handle) => List.attach(handle as never),
  add: (list, n) => list.pushBack(n),
  addAll: (list, numbers) => list.pushBackAll(numbers),
  removeLast: (list) => list.popBack(),
  numbers: ascending,
  callbacks: {
    update: (list, hook) => list.update(0, () => (hook(), -1)),
    sort: (list, hook) => list.sort((a, b) => (hook(), b - a)),
  },
};

/** A shared map's comparator captures nothing, so it finds its hook under this global name. */
const HOOK = "onCompare";

const map: FaultSubject<SortedMap<number, number>> = {
  name: "SortedMap shared",
  module,
  features: ["locales", "callbacks", "merges"],
  create: ({ eltType, maxBytes } = {}) =>
    new SortedMap<number, number>([], {
      parSafe: true,
      keyType: eltType,
      valType: eltType,
      maxBytes,
      comparator: (a, b) => (Reflect.get(globalThis, "onCompare")?.(), a - b),
    }),
  attach: (handle) => SortedMap.attach(handle as never),
  add: (map, n) => map.add(n, n),
  addAll: (map, numbers) => map.update(new Map(Iterator.from(numbers).map((n) => [n, n]))),
  removeLast: (map) => map.popLast(),
  numbers: (map) => map.valuesToArray(),
  callbacks: {
    compute: (map, hook) => map.compute(0, () => (hook(), -1)),
    comparator(map, hook) {
      Reflect.set(globalThis, HOOK, hook);
      try {
        map.remove(1);
      } finally {
        Reflect.deleteProperty(globalThis, HOOK);
      }
    },
  },
};

const hashed: FaultSubject<SharedMap<number, number>> = {
  name: "SharedMap",
  module,
  features: ["locales", "callbacks"],
  create: ({ eltType, maxBytes } = {}) =>
    new SharedMap<number, number>([], { keyType: eltType, valType: eltType, maxBytes }),
  attach: (handle) => SharedMap.attach(handle as never),
  add: (map, n) => map.add(n, n),
  addAll: (map, numbers) => Iterator.from(numbers).forEach((n) => map.add(n, n)),
  removeLast: (map) => map.delete(map.keys().reduce((a, b) => +a > +b ? a : b)),
  numbers: (map) => ascending(map.values()),
  callbacks: { compute: (map, hook) => map.compute(0, () => (hook(), -1)) },
};

export const subjects = [deque, list, map, hashed] as FaultSubject[];

export function subjectNamed(name: string): FaultSubject {
  return subjects.find((subject) => subject.name === name)!;
}
