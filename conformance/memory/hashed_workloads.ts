// `SharedMap` and `SharedSet` as workloads: in order, so that a model can be compared with them.

import { Stripe } from "../../lib/hashed/stripe.ts";
import { STATE } from "../../lib/memory/cell.ts";
import { SubHeap } from "../../lib/memory/sub_heap.ts";
import { SharedMap, SharedSet } from "../../mod.ts";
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

class SetInOrder {
  constructor(readonly set: SharedSet<string>) {}
  get handle() {
    return this.set.handle;
  }
  get size() {
    return this.set.size;
  }
  toArray() {
    return [...this.set].sort();
  }
}

/** Makes `call`, in which `hook` follows each call of a method of the library's. */
function after(prototype: object, name: string, hook: () => void, call: () => unknown): void {
  const method = Reflect.get(prototype, name);
  Reflect.set(prototype, name, function (this: unknown, ...args: unknown[]) {
    const result = method.apply(this, args);
    hook();
    return result;
  });
  try {
    call();
  } finally {
    Reflect.set(prototype, name, method);
  }
}

/** Where the header of each stripe starts, in ints: see stripes.ts and sub_heap.ts. */
export function stripeHeaders({ handle }: Shared): number[] {
  if (!["SharedMap", "SharedSet"].includes(Reflect.get(handle, "kind"))) return [];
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
    inMidWrite: ({ map }, hook) =>
      after(SubHeap.prototype, "markWrite", hook, () => map.set("written", 0)),
    // The stripes' addresses, and a header and a segment for each.
    blocksWhenEmpty: 1 + 2 * stripes,
  };
}

/** A set of four stripes. */
export function setWorkload(module: string, key: (n: number) => string): Workload<SetInOrder> {
  return {
    name: "SharedSet",
    module,
    features: [],
    create: (maxBytes = 2 ** 18) => new SetInOrder(new SharedSet<string>([], { maxBytes })),
    attach: (handle) => new SetInOrder(SharedSet.attach(handle as never)),
    model: () => new SetInOrder(new Set() as never),
    calls: {
      add: ({ set }, n) => set.add(key(n)),
      addLarge: ({ set }, n) => set.add("x".repeat(n % 5 * 700)),
      has: ({ set }, n) => set.has(key(n)),
      delete: ({ set }, n) => set.delete(key(n)),
      clear: ({ set }, n) => n % 20 === 0 && set.clear(),
    },
    grow: ({ set }, n) => set.add(`grown ${n}`),
    removeOne: ({ set }) => set.delete(set.values().next().value!),
    withLock({ set }, hook) {
      const present = set.values().next().value!;
      after(Stripe.prototype, "find", hook, () => set.add(present));
    },
    inMidWrite: ({ set }, hook) =>
      after(SubHeap.prototype, "markWrite", hook, () => set.add("written")),
    blocksWhenEmpty: 1 + 2 * 4,
  };
}
