// Someone else's project, outside the checkout and with no config file, imports the suite by URL.

import { join } from "node:path";
import { assertMatch } from "../../spec/deps.ts";
import { assertReplays, SHRINK_FULLY } from "../suite/fixtures/replay.ts";
import { lacks, output, ROOT, run, scratch } from "./commands.ts";
import { serveCheckout } from "./serve_checkout.ts";

function project(url: string): Record<string, string> {
  const adapter = (name: string) =>
    Deno.readTextFileSync(join(ROOT, "conformance/adapters", name)).replaceAll("../../", url);
  return {
    "deques.ts": adapter("deques.ts"),
    "sorted_maps.ts": adapter("sorted_maps.ts"),
    "wrong_test.ts": `
      import { testDeque } from "${url}spec/mod.ts";
      import { denque } from "./deques.ts";
      testDeque({ ...denque, module: undefined, features: ["bounded"] });`,
    // A subject may live in the test file itself: in a worker, registering a test does nothing.
    "own_test.ts": `
      import * as cloister from "${url}mod.ts";
      import * as spec from "${url}spec/mod.ts";
      import { denque, sdslDeque, stdDeque } from "./deques.ts";
      import { sortedMaps } from "./sorted_maps.ts";

      export const shared: spec.CollectionSubject = {
        name: "Shared",
        module: import.meta.url,
        features: ["sync", "shared"],
        make: () => new cloister.DistDeque(),
        share: (deque) => (deque as cloister.DistDeque<unknown>).handle,
        attach: (handle) => cloister.DistDeque.attach(handle as cloister.DistDequeHandle),
      };

      spec.testCollection(shared);
      [denque, sdslDeque, stdDeque].forEach(spec.testDeque);
      sortedMaps.forEach(spec.testSortedMap);
      spec.testList({ name: "List", features: [], make: (items) => new cloister.List(items) });
      spec.testSearch({ ...cloister, name: "Search", features: [] });`,
  };
}

Deno.test("suite: it tests other collections when imported by URL", {
  ignore: lacks("read", "write", "net", "env", "run"),
}, async () => {
  await using server = serveCheckout();
  const host = `127.0.0.1:${server.addr.port}`;
  using folder = scratch(project(`http://${host}/`));
  // A cache of its own, but for the npm packages that this run already has.
  const cache = join(folder.path, ".cache");
  Deno.mkdirSync(cache);
  Deno.symlinkSync(JSON.parse(await output(["deno", "info", "--json"])).npmCache, `${cache}/npm`);

  const test = ["deno", "test", "-R", `--allow-import=${host}`];
  const options = { cwd: folder.path, env: { DENO_DIR: cache } };
  const expected = [
    "Shared [COL-8]",
    "denque [DEQ-1]",
    "js-sdsl Deque [DEQ-1]",
    "std Deque [DEQ-1]",
    "sorted-btree<int32> [MAP-1]",
    "js-sdsl OrderedMap<string> [MAP-1]",
    "List [LST-1]",
    "Search [SRC-1]",
  ];
  const filter = `/${expected.map((name) => name.replace(/[[\]]/g, "\\$&")).join("|")}/`;
  const own = [...test, "own_test.ts", "--filter", filter, "--", "--effort=0.1"];
  const report = await output(own, options);
  for (const name of expected) {
    assertMatch(report, new RegExp(`^${RegExp.escape(name)}.* ok `, "m"));
  }

  const failing = ["wrong_test.ts", "--filter", "[DEQ-3]", "--", SHRINK_FULLY];
  const wrong = await run([...test, "--no-check", ...failing], options);
  await assertReplays(wrong.stdout, options);
});
