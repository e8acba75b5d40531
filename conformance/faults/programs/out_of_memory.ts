// For Node, with a small heap. A task exhausts it in a callback, while the host waits for that lock.

import { DistDeque, here, on, SortedMap, startLocales } from "../../../mod.ts";

await using _cluster = await startLocales({ maxTaskPar: 1 });
const [map, locked] = [new SortedMap([[1, 1]], { parSafe: true }), new DistDeque()];
const dying = on(
  here(),
  (map, locked) =>
    map.compute(1, () => {
      locked.add(true);
      for (const hoard = [];;) hoard.push(new Array(100_000).fill(0.5));
    }),
  map,
  locked,
).catch((error) => error.message);
locked.takeSync();
map.add(2, 2);
const [message, contents] = [await dying, await on(here(), (map) => String(map), map)];

// Work that a task left behind exhausts the heap too, and a call is sent to its thread meanwhile.
const [go, runs] = [new DistDeque(), new DistDeque()];
await on(
  here(),
  (go, began) =>
    void go.take().then(() => {
      began.add(true);
      for (const hoard = [];;) hoard.push(new Array(100_000).fill(0.5));
    }),
  go,
  locked,
);
go.add(true);
locked.takeSync();
await on(here(), (runs) => runs.add(1), runs);
console.log(JSON.stringify([message, contents, runs.toArray()]));
