// What the collections do to their heaps, seen from the inside.

import { HEAP_START, HEAP_STATE, MAGIC, Region } from "../../lib/memory/region.ts";
import { STATE } from "../../lib/memory/cell.ts";
import { SubHeap } from "../../lib/memory/sub_heap.ts";
import { EPOCH, FIRST_SLOT, HEADER_INTS } from "../../lib/sync/header.ts";
import { CAPACITY, NODE_WORDS } from "../../lib/sorted_map/node.ts";
import { defaultComparator, List, reverseComparator, type SortedMap } from "../../mod.ts";
import { assert, assertEquals, fc } from "../../spec/deps.ts";
import { defineContracts } from "../../spec/tools/runner/contract.ts";
import { stripeHeaders } from "./hashed_workloads.ts";
import { makeCall, settings, type Shared, type Workload } from "./workloads.ts";

/** Walks the heap's tags: see heap.ts. */
function blocksInUse({ handle }: Shared): number {
  const { ints } = new Region(handle.buffer);
  let count = 0;
  for (let at = HEAP_START; at < HEAP_START + ints[HEAP_STATE]; at += ints[2 * at] >> 2) {
    assert(ints[2 * at] >> 2 > 0, `The block at ${at} has no size`);
    count += 1 - (ints[2 * at] & 1);
  }
  return count;
}

/** Removes the elements one by one, since `clear` may free the heap wholesale. */
export function assertEmptiesCleanly(workload: Workload, collection: Shared): void {
  for (let left = collection.size; left > 0; left--) workload.removeOne(collection);
  const kept = blocksInUse(collection);
  assert(kept <= workload.blocksWhenEmpty, `${kept} blocks are in use, though it is empty`);
}

/** Returns false if `call` was refused for want of room, or for a misfit. */
function attempt(call: () => unknown): boolean {
  try {
    call();
    return true;
  } catch (error) {
    if (/maxBytes|cannot be stored/.test((error as Error).message)) return false;
    throw error;
  }
}

/** The collection's own state, the allocator's, and the heap: all but the lock's. */
function dataOf(collection: Shared): Int32Array[] {
  const { buffer } = collection.handle;
  const ints = new Int32Array(buffer, 0, buffer.byteLength >> 2).slice();
  for (const at of stripeHeaders(collection)) {
    ints.fill(0, at, at + STATE).fill(0, at + EPOCH, at + HEAP_STATE);
    ints.fill(0, at + FIRST_SLOT, at + HEADER_INTS);
  }
  const allocator = ints.slice(HEAP_STATE, HEAP_STATE + 67);
  return [ints.slice(STATE, MAGIC), allocator, ints.slice(2 * HEAP_START)];
}

function differ(now: Int32Array, before: Int32Array): boolean {
  for (let i = 0; i < now.length; i++) if (now[i] !== before[i]) return true;
  return false;
}

/** Whether `call` leaves the collection's data alone until it has marked a write. */
function marksFirst(collection: Shared, call: () => unknown): boolean {
  const heaps = [Region.prototype, SubHeap.prototype];
  const marks = heaps.map(({ markWrite }) => markWrite);
  const before = dataOf(collection);
  let atMark: Int32Array[] | undefined;
  heaps.forEach((heap, i) => {
    heap.markWrite = function () {
      atMark ??= dataOf(collection);
      marks[i].call(this);
    };
  });
  try {
    call();
  } finally {
    heaps.forEach((heap, i) => heap.markWrite = marks[i]);
  }
  return !(atMark ?? dataOf(collection)).some((part, i) => differ(part, before[i]));
}

export const heapUse = defineContracts<Workload>(import.meta.url, [{
  id: "MEM-1",
  statement: "After any calls, refused ones included, an emptied collection has all its heap free.",
  origin: "Cloister",
  cases: 12,
  property: ({ subject, defer }) =>
    fc.property(fc.integer({ min: 4096, max: 12_000 }), fc.nat(), (maxBytes, seed) => {
      settings.misfits = true;
      defer(() => settings.misfits = false);
      const collection = subject.create(maxBytes);
      for (let step = 0; step < 300; step++) {
        attempt(() => makeCall(subject, collection, seed, step));
        if (step % 50 !== 0) continue;
        // At the very limit, an element can fit where its place in the structure does not.
        for (let n = step; attempt(() => subject.grow(collection, n)); n++);
        if (step % 100 === 0) assertEmptiesCleanly(subject, collection);
      }
      assertEmptiesCleanly(subject, collection);
    }),
}, {
  id: "MEM-1",
  statement: "A bulk load leaves no node behind, at whichever one it runs out of room.",
  origin: "Cloister",
  when: (subject) => subject.name === "SortedMap shared",
  cases: 1,
  property: ({ subject }) =>
    // The fewest entries that need more than one inner node.
    fc.property(fc.constant(CAPACITY ** 2 + 1), (size) => {
      const entries = Array.from({ length: size }, (_, n) => [n, n] as const);
      // Each try has room for half a node more.
      for (let maxBytes = 4096, fits = false; !fits; maxBytes += 8 * NODE_WORDS / 2) {
        const map = subject.create(maxBytes) as SortedMap<number, number>;
        fits = attempt(() => map.assign(entries));
        assertEquals(map.size, fits ? size : 0);
        assertEmptiesCleanly(subject, map);
      }
    }),
}, {
  id: "MEM-1",
  statement: "Bytes whose buffer has been moved away are stored as none, and leak nothing.",
  origin: "Cloister",
  when: (subject) => subject.name === "List shared",
  cases: 1,
  property: ({ subject }) =>
    fc.property(fc.integer({ min: 1, max: 1000 }), (length) => {
      const bytes = new Uint8Array(length);
      bytes.buffer.transfer();
      const list = new List([bytes], { parSafe: true, eltType: "bytes" });
      assertEquals(list.toArray(), [new Uint8Array()]);
      assertEmptiesCleanly(subject, list);
    }),
}, {
  id: "MEM-2",
  statement: "A call writes nothing before it has marked the collection as being in mid-write.",
  origin: "Cloister",
  cases: 3,
  property: ({ subject }) =>
    fc.property(fc.nat(), (seed) => {
      const collection = subject.create();
      for (let step = 0; step < 600; step++) {
        let name = "";
        const call = () => name = makeCall(subject, collection, seed, step);
        assert(marksFirst(collection, call), `${name} wrote before its mark, at step ${step}`);
      }
    }),
}, {
  id: "MEM-2",
  statement: "A sort marks its write, whatever the elements and the order.",
  origin: "Cloister",
  when: (subject) => subject.name === "List shared",
  cases: 1,
  property: ({ subject }) =>
    fc.property(fc.constant([[3, 1, 2], [3, -0, 2], ["c", "a", "b"]]), (inputs) => {
      for (const elts of inputs) {
        const list = subject.create() as List<unknown>;
        list.pushBackAll(elts);
        for (const order of [defaultComparator, reverseComparator]) {
          assert(marksFirst(list, () => list.sort(order)), `Sorting ${elts} wrote before its mark`);
          assertEquals(list.toArray(), elts.toSorted(order));
        }
      }
    }),
}]);
