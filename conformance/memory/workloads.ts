// Every way to change each shared collection, as calls that a number picks. So a thread can repeat
// another's calls on a model, knowing only how many it made.

import { DistDeque, List, SortedMap } from "../../mod.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { hashedWorkload, setWorkload } from "./hashed_workloads.ts";

export interface Contents {
  readonly size: number;
  toArray(): unknown[];
}

export interface Shared extends Contents {
  readonly handle: { readonly buffer: SharedArrayBuffer };
}

export interface Workload<C extends Contents = Contents> extends Subject<"callbacks"> {
  create(maxBytes?: number): C & Shared;
  attach(handle: unknown): C & Shared;
  /** An empty one that shares no memory. */
  model(): C;
  /** `n` is a natural number, from which a call makes its arguments. */
  readonly calls: Record<string, (collection: C, n: number) => unknown>;
  /** Adds one element, which takes memory of its own. */
  grow(collection: C, n: number): unknown;
  removeOne(collection: C): unknown;
  /** Runs `hook` under the lock, before the first write. Needs an element. */
  withLock(collection: C, hook: () => void): unknown;
  /** Runs `hook` under the lock, after the first write. */
  inMidWrite(collection: C, hook: () => void): unknown;
  /** How many blocks of its heap an empty one may keep. */
  readonly blocksWhenEmpty: number;
}

/** Of every kind of storage. One in 50 cannot be stored, if `mayMisfit`. */
function element(n: number, mayMisfit = false): unknown {
  if (mayMisfit && n % 50 === 49) return Symbol("misfit");
  return [n, n + 0.5, "x".repeat(n % 70), `€${n}`, { n, tags: [n % 7] }, BigInt(n) << 60n][n % 6];
}

/** Set to make some elements misfits, which a local model would take. */
export const settings = { misfits: false };

const one = (n: number) => element(n, settings.misfits);
const some = (n: number) => Array.from({ length: n % 41 }, (_, i) => one(n + i));
const key = (n: number) => `${n % 499}`.padStart(1 + n % 499 % 20, "k");
const entries = (n: number) => some(n).map((value, i) => [key(n + 7 * i), value] as const);

/** An element whose encoding runs `hook`. */
function hooked(hook: () => void): object {
  return {
    get field() {
      return hook();
    },
  };
}

class ArrayDeque {
  #elts: unknown[] = [];
  get size() {
    return this.#elts.length;
  }
  toArray = () => [...this.#elts];
  pushBack = (elt: unknown) => this.#elts.push(elt);
  pushFront = (elt: unknown) => this.#elts.unshift(elt);
  popBack = () => this.#elts.pop();
  popFront = () => this.#elts.shift();
  addBulk = (elts: Iterable<unknown>) => this.#elts.push(...elts);
  removeBulk = (n: number) => this.#elts.splice(0, n);
  clear = () => this.#elts = [];
}

const module = import.meta.url;

const deque: Workload<DistDeque<unknown>> = {
  name: "DistDeque",
  module,
  features: [],
  create: (maxBytes) => new DistDeque<unknown>({ maxBytes }),
  attach: (handle) => DistDeque.attach(handle as never),
  model: () => new ArrayDeque() as never,
  calls: {
    pushBack: (deque, n) => deque.pushBack(one(n)),
    pushFront: (deque, n) => deque.pushFront(one(n)),
    popBack: (deque) => deque.popBack(),
    popFront: (deque) => deque.popFront(),
    addBulk: (deque, n) => deque.addBulk(n % 2 ? some(n) : some(n).values()),
    addNumbers: (deque, n) => deque.addBulk(new Float64Array(n % 30).fill(n)),
    removeBulk: (deque, n) => deque.removeBulk(n % 70),
    clear: (deque, n) => n % 20 === 0 && deque.clear(),
    toArray: (deque) => deque.toArray(),
  },
  grow: (deque, n) => n % 2 ? deque.pushBack(`${n}`) : deque.pushFront(`${n}`),
  removeOne: (deque) => deque.popFront(),
  withLock: (deque, hook) => deque.addBulk([hooked(hook)]),
  inMidWrite: (deque, hook) => deque.addBulk(["written", hooked(hook)]),
  blocksWhenEmpty: 1,
};

const list: Workload<List<unknown>> = {
  name: "List shared",
  module,
  features: ["callbacks"],
  create: (maxBytes) => new List<unknown>([], { parSafe: true, maxBytes }),
  attach: (handle) => List.attach(handle as never),
  model: () => new List<unknown>(),
  calls: {
    pushBack: (list, n) => list.pushBack(one(n)),
    pushBackAll: (list, n) => list.pushBackAll(some(n % 12)),
    insert: (list, n) => list.insert(n % (list.size + 1), one(n)),
    insertAll: (list, n) =>
      list.insertAll(n % (list.size + 1), new Float64Array(n % 5).fill(n % 3)),
    set: (list, n) => list.size > 0 && list.set(n % list.size, one(n)),
    update: (list, n) => list.size > 0 && list.update(n % list.size, () => one(n)),
    ref: (list, n) => list.size > 0 && (list.ref(n % list.size).value = one(n)),
    popBack: (list) => list.size > 0 && list.popBack(),
    getAndRemove: (list, n) => list.size > 0 && list.getAndRemove(n % list.size),
    remove: (list, n) => list.remove(n % 2 ? n % 3 : "x".repeat(n % 70), 0),
    sort: (list, n) => list.sort((a, b) => (`${a}`.length - `${b}`.length) * (n % 2 || -1)),
    clear: (list, n) => n % 10 === 0 && list.clear(),
    toArray: (list) => list.toArray(),
  },
  grow: (list, n) => list.insert(n % (list.size + 1), `${n}`),
  removeOne: (list) => list.popBack(),
  withLock: (list, hook) => list.update(0, (old) => (hook(), old)),
  inMidWrite: (list, hook) => list.pushBackAll(["written", hooked(hook)]),
  // The vectors of elements and of shifts.
  blocksWhenEmpty: 2,
};

const map: Workload<SortedMap<string, unknown>> = {
  name: "SortedMap shared",
  module,
  features: ["callbacks"],
  create: (maxBytes) => new SortedMap<string, unknown>([], { parSafe: true, maxBytes }),
  attach: (handle) => SortedMap.attach(handle as never),
  model: () => new SortedMap<string, unknown>(),
  calls: {
    add: (map, n) => map.add(key(n), one(n)),
    set: (map, n) => map.set(key(n), one(n)),
    addOrSet: (map, n) => map.addOrSet(key(n), one(n)),
    getOrInsert: (map, n) => map.getOrInsert(key(n), one(n)),
    compute: (map, n) => map.compute(key(n), () => one(n)),
    reference: (map, n) => map.has(key(n)) && (map.getReference(key(n)).value = one(n)),
    remove: (map, n) => map.remove(key(n)),
    popFirst: (map) => map.popFirst(),
    popLast: (map) => map.popLast(),
    removeRange: (map, n) => map.removeRange({ prefix: key(n).slice(0, -1) || "0" }),
    update: (map, n) => map.update(entries(n)),
    unionWith: (map, n) => map.unionWith(entries(n)),
    differenceWith: (map, n) => map.differenceWith(entries(n)),
    symmetricDifferenceWith: (map, n) => map.symmetricDifferenceWith(entries(n)),
    intersectWith: (map, n) => n % 20 === 0 && map.intersectWith(entries(n)),
    assign: (map, n) => n % 20 === 0 && map.assign(entries(n)),
    clear: (map, n) => n % 40 === 0 && map.clear(),
    toArray: (map) => map.toArray(),
  },
  grow: (map, n) => map.add(`grown ${n}`, `${n}`),
  removeOne: (map) => map.popFirst(),
  withLock: (map, hook) => map.compute(map.first()![0], (old) => (hook(), old)),
  inMidWrite: (map, hook) => map.add("written", hooked(hook)),
  blocksWhenEmpty: 0,
};

const hashed = ([1, 4] as const).map((stripes) => hashedWorkload(module, stripes, key, one));

const set = setWorkload(module, key);

export const workloads = [deque, list, map, ...hashed, set] as unknown as Workload[];

export function workloadNamed(name: string): Workload {
  return workloads.find((workload) => workload.name === name)!;
}

/** Makes the call at `step` of the endless sequence that `seed` stands for, and gives its name. */
export function makeCall(
  { calls }: Workload,
  collection: Contents,
  seed: number,
  step: number,
): string {
  let hash = Math.imul(seed ^ Math.imul(step, 0x9e3779b1), 0x85ebca6b);
  hash = Math.imul(hash ^ hash >>> 15, 0xc2b2ae35);
  hash = (hash ^ hash >>> 13) >>> 0;
  const names = Object.keys(calls);
  const name = names[hash % names.length];
  calls[name](collection, hash >>> 10);
  return name;
}
