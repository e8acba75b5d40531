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
console.log(JSON.stringify([await dying, await on(here(), (map) => String(map), map)]));
