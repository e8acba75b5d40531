/** The shared SortedMap beside sorted-btree, and collections on several threads beside one. */

import { DistDeque, List, SortedMap } from "../mod.ts";
import { randomFloats, shuffled } from "./support/data.ts";
import { driveSortedMap, floats, onEveryKey, sortedBtree } from "./support/maps.ts";
import { useAllMaps } from "./support/mixed_maps.ts";
import { type Contender, fixture, row, timedAsync } from "./support/row.ts";
import { threads, total } from "./support/threads.ts";

useAllMaps();

const SIZE = 1_000_000;

const sharedMap = () =>
  new SortedMap<number, number>([], { parSafe: true, keyType: "float64", valType: "float64" });

for (const operation of ["insert", "get", "remove"] as const) {
  row({
    id: `shared-1m-${operation}`,
    work: `Shared SortedMap, 1 M float64 keys: ${operation}`,
    target: 1.3,
    samples: 2,
    ours: onEveryKey(operation, floats, SIZE, () => driveSortedMap(sharedMap())),
    peers: { "sorted-btree": onEveryKey(operation, floats, SIZE, sortedBtree) },
  });
}

const filled = fixture(() => {
  const [map, keys] = [sharedMap(), randomFloats(SIZE)];
  for (const key of keys) map.add(key, key);
  const probes = new Float64Array(new SharedArrayBuffer(SIZE * Float64Array.BYTES_PER_ELEMENT));
  probes.set(shuffled(keys, 4));
  return { handle: map.handle, probes };
});

function mostlyReading(threadCount: number): Contender {
  const crew = threads(threadCount);
  const share = SIZE / threadCount;
  return (timer) => {
    const { handle, probes } = filled();
    return timedAsync(
      timer,
      () =>
        total(
          crew().map((thread, i) =>
            thread.play("mostlyRead", handle, probes, i * share, (i + 1) * share)
          ),
        ),
    );
  };
}

row({
  id: "shared-readers",
  work: "Shared SortedMap, 2 threads, 95% reads",
  target: 1.5,
  needs: ["read"],
  samples: 6,
  ours: mostlyReading(2),
  peers: { "itself, 1 thread": mostlyReading(1) },
});

const WRITTEN = [
  ["deque", "DistDeque", "pushBack", 800_000, () => new DistDeque()],
  ["list", "Shared List", "pushBack", 800_000, () => new List([], { parSafe: true })],
  ["map", "Shared SortedMap", "add", 240_000, () => new SortedMap([], { parSafe: true })],
] as const;

for (const [id, name, method, count, make] of WRITTEN) {
  for (const kind of ["number", "string"] as const) {
    const writing = (threadCount: number): Contender => {
      const writers = threads(threadCount);
      const share = count / threadCount;
      return async (timer) => {
        const collection = make();
        await timedAsync(timer, () =>
          total(
            writers().map((thread, i) =>
              thread.play("write", collection.handle, kind, i * share, (i + 1) * share)
            ),
          ));
        return collection.size;
      };
    };
    for (const threadCount of [2, 8]) {
      row({
        id: `shared-writers-${id}-${kind}-${threadCount}`,
        work: `${name}, ${threadCount} threads: ${method} ${count.toLocaleString("en")} ${kind}s`,
        target: 0.85,
        needs: ["read"],
        samples: 10, // Each thread needs several runs to compile its code.
        ours: writing(threadCount),
        peers: { "itself, 1 thread": writing(1) },
      });
    }
  }
}
