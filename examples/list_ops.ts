/**
 * A tour of List, in the steps of Chapel's List Operations primer.
 *
 *     deno run -R examples/list_ops.ts
 */

import { coforall, forall, List, range, startLocales, zip } from "../mod.ts";

await using _cluster = await startLocales();

// A list takes any iterable. A range includes both its ends.
const first = new List(range(1, 8));
console.log(`first: ${first}`);

for (const number of range(1, 8)) first.pushBack(number);
console.log(`first, appended to: ${first}`);

// With parSafe, a list is in shared memory, and tasks on other threads can append to it at once.
const second = new List<number>([], { parSafe: true, eltType: "int32" });
await coforall(range(0, 3), (task, list) => {
  for (const number of range(1, 8)) list.pushBack(task * 8 + number);
}, second);

// The tasks ran in any order.
second.sort();
console.log(`second, sorted: ${second}`);

// A copy has the same options, and elements of its own.
const third = new List(second);
for (const _ of range(1, 16)) third.pushBack(second.getAndRemove(0));
console.log(`second, halved: ${second}`);
console.log(`third, with that half: ${third}`);

// A count of 0 removes every match.
for (const number of second) third.remove(number, 0);
console.log(`third, without second: ${third}`);

// A shared list iterates over a snapshot, so the loop may change it.
for (const number of third) {
  const copies = third.count(number);
  if (copies > 1) third.remove(number, copies - 1);
}
console.log(`third, without repeats: ${third}`);

// A task captures nothing, so the lists go in as arguments.
await forall(
  zip(second, third),
  ([x, y], second, third) => {
    if (third.contains(x) || second.contains(y)) throw new Error(`${x} or ${y} is in both lists`);
  },
  second,
  third,
);

first.clear();
console.log(`first, cleared: ${first}`);

first.pushBackAll(second);
first.pushBackAll(third);
console.log(`first, from second and third: ${first}`);

// A Ref reads and writes an element in place.
const half = first.size / 2;
for (const index of range(0, half - 1)) {
  const [low, high] = [first.ref(index), first.ref(index + half)];
  [low.value, high.value] = [high.value, low.value];
}
console.log(`first, halves swapped: ${first}`);
console.log(`index of 17: ${first.find(17)}`);

first.insert(0, -100);
console.log(`first, with -100 in front: ${first}`);
