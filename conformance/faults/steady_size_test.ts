/** Shared collections reuse what they free: at a steady size, their memory stops growing. */

import { DistDeque, List, SortedMap } from "../../mod.ts";
import { assertEquals } from "../../spec/deps.ts";

const SIZE = 1000;
const SETTLING_STEPS = 100_000;
const STEPS = 300_000;

const word = (i: number) => "steady-size-of-a-collection".slice(i % 23);

/** `step(i)` adds an element, and from step SIZE on removes one. */
function assertSteady(
  collection: { size: number; handle: { buffer: SharedArrayBuffer } },
  step: (i: number) => void,
): void {
  for (let i = 0; i < SETTLING_STEPS; i++) step(i);
  const settled = collection.handle.buffer.byteLength;
  for (let i = SETTLING_STEPS; i < SETTLING_STEPS + STEPS; i++) step(i);
  assertEquals(collection.size, SIZE);
  assertEquals(collection.handle.buffer.byteLength, settled);
}

Deno.test("steady size: pushes and pops of numbers do not grow a DistDeque", () => {
  const deque = new DistDeque({ eltType: "float64" });
  assertSteady(deque, (i) => {
    deque.pushFront(i);
    if (i >= SIZE) deque.popBack();
  });
});

Deno.test("steady size: pushes and pops of strings do not grow a DistDeque", () => {
  const deque = new DistDeque({ eltType: "string" });
  assertSteady(deque, (i) => {
    deque.pushBack(word(i));
    if (i >= SIZE) deque.popFront();
  });
});

Deno.test("steady size: pushes and pops of strings do not grow a shared List", () => {
  const list = new List<string>([], { parSafe: true, eltType: "string" });
  assertSteady(list, (i) => {
    list.pushBack(word(i));
    if (i >= SIZE) list.popBack();
  });
});

Deno.test("steady size: adds and removals of new keys do not grow a shared SortedMap", () => {
  const map = new SortedMap<number, number>([], {
    parSafe: true,
    keyType: "int32",
    valType: "int32",
  });
  assertSteady(map, (i) => {
    map.add(i, i);
    map.remove(i - SIZE);
  });
});
