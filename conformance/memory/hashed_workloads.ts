// A `SharedMap` as a workload: with its entries in order, so that a model can be compared with it.

import { STATE } from "../../lib/memory/cell.ts";
import { SubHeap } from "../../lib/memory/sub_heap.ts";
import { SharedMap } from "../../mod.ts";
import type { Shared, Workload } from "./workloads.ts";

type AnyMap = SharedMap<string, unknown>;

class InOrder {
  constructor(readonly map: AnyMap) {}
  get handle() {
    return this.map.handle;
  }
  get size() {
    return this.map.size;
  }
  toArray() {
    return [...this.map].sort(([a], [b]) => a < b ? -1 : 1);
  }
}

class MapModel extends Map<string, unknown> {
  add = (key: string, value: unknown) => this.has(key) || this.set(key, value);
  compute = (key: string, update: () => unknown) => this.set(key, update());
}

function inMidWrite({ map }: InOrder, hook: () => void): void {
  const { markWrite } = SubHeap.prototype;
  SubHeap.prototype.markWrite = function () {
    markWrite.call(this);
    hook();
  };
  try {
    map.set("written", 0);
  } finally {
    SubHeap.prototype.markWrite = markWrite;
  }
}

/** Where the header of each stripe starts, in ints: see stripes.ts and sub_heap.ts. */
export function stripeHeaders({ handle }: Shared): number[] {
  if (Reflect.get(handle, "kind") !== "SharedMap") return [];
  const ints = new Int32Array(handle.buffer, 0, handle.buffer.byteLength >> 2);
  const addresses = ints.subarray(2 * ints[STATE]).slice(0, handle.buffer.maxByteLength >> 16 || 1);
  return [...addresses].filter(Boolean).map((address) => 16 * Math.ceil(address / 8));
}

/** `key` and `one` make a key and a value of a number. */
export function hashedWorkload(
  module: string,
  stripes: 1 | 4,
  key: (n: number) => string,
  one: (n: number) => unknown,
): Workload<InOrder> {
  const [name, limit] = stripes === 1
    ? ["SharedMap, one stripe", 2 ** 17 - 1]
    : ["SharedMap", 2 ** 18];
  return {
    name,
    module,
    // Threads that nest callbacks are sure to wait for each other only if there is one stripe.
    features: stripes === 1 ? ["callbacks"] : [],
    create: (maxBytes = limit) => new InOrder(new SharedMap<string, unknown>([], { maxBytes })),
    attach: (handle) => new InOrder(SharedMap.attach(handle as never)),
    model: () => new InOrder(new MapModel() as never),
    calls: {
      add: ({ map }, n) => map.add(key(n), one(n)),
      set: ({ map }, n) => map.set(key(n), one(n)),
      setLarge: ({ map }, n) => map.set(key(n % 5), "x".repeat(n % 3000)),
      compute: ({ map }, n) => map.compute(key(n), () => one(n)),
      get: ({ map }, n) => map.get(key(n)),
      delete: ({ map }, n) => map.delete(key(n)),
      clear: ({ map }, n) => n % 20 === 0 && map.clear(),
    },
    grow: ({ map }, n) => map.add(`grown ${n}`, `${n}`),
    removeOne: ({ map }) => map.delete(map.keys().next().value!),
    withLock: ({ map }, hook) => map.compute(map.keys().next().value!, (old) => (hook(), old)),
    inMidWrite,
    // The stripes' addresses, and a header and a segment for each.
    blocksWhenEmpty: 1 + 2 * stripes,
  };
}
