import { DistDeque, List, range, reduce, SortedMap, startLocales } from "../../../mod.ts";
import { assertEquals } from "../../../spec/deps.ts";

const SIZE = Math.ceil(1_000_000 * Number(Deno.args[0]));
const numbers = range(1, SIZE).toArray();

const deque = new DistDeque({ eltType: "int32" });
assertEquals(deque.addBulk(numbers), SIZE);
await using _cluster = await startLocales();
assertEquals(await reduce(deque, (a, b) => a + b, 0), SIZE * (SIZE + 1) / 2);
const removed = deque.removeBulk(SIZE);
assertEquals([removed.length, removed.at(-1), deque.size], [SIZE, SIZE, 0]);

for (const parSafe of [false, true]) {
  const list = new List<number>([0], { parSafe, eltType: "int32" });
  list.pushBackAll(numbers);
  list.insertAll(1, numbers);
  assertEquals([list.size, list.get(SIZE), list.last], [2 * SIZE + 1, SIZE, SIZE]);

  const entries = numbers.values().map((n): [number, number] => [n, -n]);
  const map = new SortedMap<number, number>(entries, {
    parSafe,
    keyType: "int32",
    valType: "int32",
  });
  assertEquals([map.keysToArray().length, map.last()], [SIZE, [SIZE, -SIZE]]);
  assertEquals(map.removeRange({ lo: 2 }), SIZE - 1);
}
