// It imports nothing else, since Deno must not have loaded its Node modules before the wait.

import { DistDeque, on, startLocales } from "../../../mod.ts";

await using _cluster = await startLocales({ maxTaskPar: 1 });
const deque = new DistDeque<number>();
// The second call is queued until the blocked thread has read the first one's result from its port.
const calls = [on({}, () => new Map([[1, 2]])), on({}, (deque) => deque.pushBack(7), deque)];

function takeAtTheLimit(): number | undefined {
  try {
    return takeAtTheLimit();
  } catch {
    return deque.takeSync()[1];
  }
}

const taken = takeAtTheLimit();
const [map] = await Promise.all(calls) as [Map<number, number>];
if (taken !== 7 || map.get(1) !== 2) throw new Error(`It took ${taken}, and got ${[...map]}`);
