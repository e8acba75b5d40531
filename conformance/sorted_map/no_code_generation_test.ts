// Lists, maps and searches in a process that may not compile text, as under a strict CSP.

import { assertEquals, assertStringIncludes } from "../../spec/deps.ts";
import { lacks, output, scratch } from "../install/commands.ts";

const PROGRAM = `
import { binarySearch, List, reverseComparator, SortedMap } from "${new URL(
  "../../mod.ts",
  import.meta.url,
)}";

const byLength = (a, b) => a.length - b.length;
const many = Array.from({ length: 200 }, (_, i) => "z".repeat(i + 3));

function firstKey(parSafe, comparator) {
  const made = new SortedMap([["ä", 1], ["bb", 1]], { parSafe, comparator });
  const map = parSafe ? SortedMap.attach(structuredClone(made.handle)) : made;
  for (const key of many) map.compute(key, () => 1);
  map.forEach((_, key) => key.length > 2 && map.remove(key));
  return map.first()[0];
}

function found(parSafe) {
  const list = new List(["ccc", "a"], { parSafe });
  list.pushBack("bb");
  list.sort(byLength);
  return binarySearch(list, "xx", { comparator: byLength })[1];
}

const orders = [undefined, reverseComparator, new Intl.Collator("de")];
const results = [false, true].map((parSafe) => [found(parSafe), ...orders.map((order) => firstKey(parSafe, order))]);
let refusal;
try {
  firstKey(true, byLength);
} catch (error) {
  refusal = error.message;
}
console.log(JSON.stringify({ results, custom: firstKey(false, byLength), refusal }));
`;

Deno.test({
  name: "Without code generation only a shared map's own comparator is refused, and it says why",
  ignore: lacks("read", "write", "run"),
  async fn() {
    using folder = scratch({ "main.js": PROGRAM });
    const flag = "--v8-flags=--disallow-code-generation-from-strings";
    const printed = await output(["deno", "run", flag, `${folder.path}/main.js`]);
    const { results, custom, refusal } = JSON.parse(printed);
    assertEquals([results, custom], [[[1, "bb", "ä", "ä"], [1, "bb", "ä", "ä"]], "ä"]);
    assertStringIncludes(refusal, "code generation");
  },
});
