// Lists, maps and searches in a process that may not compile text, as under a strict CSP.

import { binarySearch, type Comparator, List, reverseComparator, SortedMap } from "../../../mod.ts";
import { assertEquals, assertThrows } from "../../../spec/deps.ts";

const byLength = (a: string, b: string) => a.length - b.length;
const many = Array.from({ length: 200 }, (_, i) => "z".repeat(i + 3));

function firstKey(parSafe: boolean, comparator?: Comparator<string>): string {
  const made = new SortedMap<string, number>([["ä", 1], ["bb", 1]], { parSafe, comparator });
  const map = parSafe ? SortedMap.attach(structuredClone(made.handle)) : made;
  for (const key of many) map.compute(key, () => 1);
  map.forEach((_, key) => key.length > 2 && map.remove(key));
  return map.first()![0];
}

for (const parSafe of [false, true]) {
  const list = new List(["ccc", "a"], { parSafe });
  list.pushBack("bb");
  list.sort(byLength);
  assertEquals(binarySearch(list, "xx", { comparator: byLength })[1], 1);

  const orders = [undefined, reverseComparator, new Intl.Collator("de")];
  assertEquals(orders.map((order) => firstKey(parSafe, order)), ["bb", "ä", "ä"]);
}

assertEquals(firstKey(false, byLength), "ä");
assertThrows(() => firstKey(true, byLength), Error, "code generation");
