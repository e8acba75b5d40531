/** The shared SortedMap: on one thread beside sorted-btree, and on two beside itself on one. */

import { SortedMap } from "../mod.ts";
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
