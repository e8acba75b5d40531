/**
 * Prints, as JSON, how time and memory grow with size: `deno task bench:growth [SIZE...]`.
 * It is no `Deno.bench`, because that reports times only.
 */

import { DistDeque, List, SortedMap } from "../mod.ts";
import { randomFloats } from "./support/data.ts";
import { useDeques, useLists, useSortedMaps } from "./support/mixed_use.ts";

export interface Growth {
  collection: string;
  size: number;
  /** Nanoseconds an operation. */
  add: number;
  read: number;
  bytesPerElement: number;
}

/** An empty collection. `read` gives back the number that was added as the `index`th. */
interface Subject {
  add(number: number): unknown;
  read(number: number, index: number): number | undefined;
  sharedBytes(): number;
}

function sortedMap(map: SortedMap<number, number>): Subject {
  return {
    add: (key) => map.add(key, key),
    read: (key) => map.get(key),
    sharedBytes: () => map.parSafe ? map.handle.buffer.byteLength : 0,
  };
}

function list(list: List<number>): Subject {
  return {
    add: (number) => list.pushBack(number),
    read: (_, index) => list.get(index),
    sharedBytes: () => list.parSafe ? list.handle.buffer.byteLength : 0,
  };
}

const subjects: Record<string, () => Subject> = {
  "Local SortedMap": () => sortedMap(new SortedMap()),
  "Shared SortedMap": () =>
    sortedMap(
      new SortedMap<number, number>([], { parSafe: true, keyType: "float64", valType: "float64" }),
    ),
  "Local List": () => list(new List()),
  "Shared List": () => list(new List<number>([], { parSafe: true, eltType: "float64" })),
  DistDeque() {
    const deque = new DistDeque({ eltType: "float64" });
    return {
      add: (number) => deque.pushBack(number),
      read: () => deque.popFront()[1],
      sharedBytes: () => deque.handle.buffer.byteLength,
    };
  },
};

/** The heap and the typed arrays outside it, without garbage. */
function localBytes(): number {
  const { gc } = globalThis as { gc?: () => void };
  if (!gc) throw new Error("Cannot measure memory: run with --v8-flags=--expose-gc");
  gc();
  gc(); // The first collection frees array buffers only in the background.
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
}

function measure(make: () => Subject, numbers: Float64Array) {
  const size = numbers.length;
  const bytesBefore = localBytes();
  const subject = make();
  let start = performance.now();
  for (let i = 0; i < size; i++) subject.add(numbers[i]);
  const add = (performance.now() - start) * 1e6 / size;
  const bytes = subject.sharedBytes() || localBytes() - bytesBefore;
  start = performance.now();
  for (let i = 0; i < size; i++) {
    if (subject.read(numbers[i], i) !== numbers[i]) throw new Error(`Element ${i} came back wrong`);
  }
  return { add, read: (performance.now() - start) * 1e6 / size, bytesPerElement: bytes / size };
}

useSortedMaps();
useLists();
useDeques();

const growth: Growth[] = [];
for (const size of Deno.args.length > 0 ? Deno.args.map(Number) : [1e5, 1e6, 1e7]) {
  const numbers = Float64Array.from(randomFloats(size));
  for (const [collection, make] of Object.entries(subjects)) {
    const runs = Array.from({ length: size < 1e7 ? 3 : 1 }, () => measure(make, numbers));
    growth.push({
      collection,
      size,
      add: Math.min(...runs.map(({ add }) => add)),
      read: Math.min(...runs.map(({ read }) => read)),
      bytesPerElement: Math.max(...runs.map(({ bytesPerElement }) => bytesPerElement)),
    });
  }
}
console.log(`[\n${growth.map((entry) => JSON.stringify(entry)).join(",\n")}\n]`);
