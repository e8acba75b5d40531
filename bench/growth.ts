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

/** An empty collection, with loops of its own. `readsBack` says whether every number came back. */
interface Subject {
  fill(numbers: Float64Array): void;
  readsBack(numbers: Float64Array): boolean;
  sharedBytes(): number;
}

function sortedMap(map: SortedMap<number, number>): Subject {
  return {
    fill(keys) {
      for (let i = 0; i < keys.length; i++) map.add(keys[i], keys[i]);
    },
    readsBack(keys) {
      for (let i = 0; i < keys.length; i++) if (map.get(keys[i]) !== keys[i]) return false;
      return true;
    },
    sharedBytes: () => map.parSafe ? map.handle.buffer.byteLength : 0,
  };
}

function list(list: List<number>): Subject {
  return {
    fill(numbers) {
      for (let i = 0; i < numbers.length; i++) list.pushBack(numbers[i]);
    },
    readsBack(numbers) {
      for (let i = 0; i < numbers.length; i++) if (list.get(i) !== numbers[i]) return false;
      return true;
    },
    sharedBytes: () => list.parSafe ? list.handle.buffer.byteLength : 0,
  };
}

function deque(deque: DistDeque<number>): Subject {
  return {
    fill(numbers) {
      for (let i = 0; i < numbers.length; i++) deque.pushBack(numbers[i]);
    },
    readsBack(numbers) {
      for (let i = 0; i < numbers.length; i++) if (deque.popFront()[1] !== numbers[i]) return false;
      return true;
    },
    sharedBytes: () => deque.handle.buffer.byteLength,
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
  DistDeque: () => deque(new DistDeque({ eltType: "float64" })),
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

function nanoseconds(work: () => void): number {
  const start = performance.now();
  work();
  return (performance.now() - start) * 1e6;
}

/** Takes the best of some runs. Memory comes last, since a forced collection slows what follows. */
function measure(make: () => Subject, numbers: Float64Array) {
  const size = numbers.length;
  const held: Subject[] = [];
  let [add, read] = [Infinity, Infinity];
  const check = () => {
    if (!held[0].readsBack(numbers)) throw new Error("An element came back wrong");
  };
  for (let run = 0; run < (size < 1e7 ? 4 : 1); run++) {
    held[0] = make();
    add = Math.min(add, nanoseconds(() => held[0].fill(numbers)) / size);
    read = Math.min(read, nanoseconds(check) / size);
  }
  let bytes = held[0].sharedBytes();
  if (bytes === 0) {
    bytes = localBytes();
    held.length = 0;
    bytes -= localBytes();
  }
  return { add, read, bytesPerElement: bytes / size };
}

useSortedMaps();
useLists();
useDeques();

const growth: Growth[] = [];
for (const size of Deno.args.length > 0 ? Deno.args.map(Number) : [1e5, 1e6, 1e7]) {
  const numbers = Float64Array.from(randomFloats(size));
  for (const [collection, make] of Object.entries(subjects)) {
    growth.push({ collection, size, ...measure(make, numbers) });
  }
}
console.log(`[\n${growth.map((entry) => JSON.stringify(entry)).join(",\n")}\n]`);
