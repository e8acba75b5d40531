import { List, SortedMap } from "../../../mod.ts";
import { assertEquals, assertThrows } from "../../../spec/deps.ts";
import { makeCall, workloads } from "../workloads.ts";

assertThrows(() => new Function(""), EvalError);

for (const workload of workloads) {
  const [shared, local] = [workload.create(), workload.model()];
  for (let step = 0; step < 2000; step++) {
    for (const collection of [shared, local]) makeCall(workload, collection, 1, step);
  }
  assertEquals(workload.attach(shared.handle).toArray(), local.toArray());
}

const descending = (a: number, b: number) => b - a;
const list = new List([1, 3, 2]);
list.sort(descending);
assertEquals(list.toArray(), [3, 2, 1]);
const map = new SortedMap<number, number>([[1, 1], [2, 2]], { comparator: descending });
assertEquals(map.keysToArray(), [2, 1]);
