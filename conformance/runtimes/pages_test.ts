// What only a page has: a main thread that may not block, and headers that take powers away.

import { join } from "node:path";
import { assertEquals, assertMatch } from "../../spec/deps.ts";
import { firstLogOf, ISOLATED, launch, serveFolder } from "./browser.ts";
import { type Runtime, TESTED, testOn } from "./tools.ts";
import { transpile } from "./transpile.ts";

const TASKS = `import { here } from "./mod.js";
  export const sign = (map) => map.add("at", here().id);
  export const square = (n) => n * n;`;

/** What the page gives that runs `body`. There, `failure(call)` is the message of its error. */
async function resultOf(runtime: Runtime, headers: Record<string, string>, body: string) {
  using tree = await transpile([]);
  const write = (name: string, text: string) => Deno.writeTextFileSync(join(tree.path, name), text);
  write("index.html", '<!doctype html><script type="module" src="page.js"></script>');
  write("tasks.js", TASKS);
  write(
    "page.js",
    `import * as cloister from "./mod.js";
    Object.assign(globalThis, cloister);
    const task = (name) => moduleTask(import.meta.resolve("./tasks.js"), name);
    const failure = (call) => Promise.try(call).then(() => "none", (error) => error.message);
    console.log(JSON.stringify(await (async () => { ${body} })()));`,
  );
  await using server = serveFolder(tree.path, headers);
  await using browser = await launch(runtime);
  return await firstLogOf(browser, `${server.origin}/index.html`) as Record<string, unknown>;
}

for (const runtime of TESTED.filter(({ isBrowser }) => isBrowser)) {
  const test = (name: string, fn: () => Promise<void>) =>
    testOn([runtime], `${runtime.name}: ${name}`, fn);

  test("without isolation, local collections work, and the rest name both headers", async () => {
    const { local, refusals } = await resultOf(
      runtime,
      {},
      `const list = new List([3, 1, 2], { eltType: "int32" });
      list.sort();
      const map = new SortedMap([["b", { n: 1n }], ["a", [2]]]);
      const numbers = new SortedMap([[2, 1], [1, 2]], { keyType: "int32", valType: "float64" });
      return {
        local: [list, map, numbers, binarySearch(list, 2), here(), range(1, 3).size].map(String),
        refusals: await Promise.all([
          () => new DistDeque(),
          () => new List([], { parSafe: true }),
          () => new SortedMap([], { parSafe: true }),
          () => sharedArray(Int32Array, 4),
          () => new Lifeline(),
          () => startLocales(),
          () => parallel([1]).map((n) => n).toArray(),
        ].map(failure)),
      };`,
    );
    assertEquals(local, [
      "[1, 2, 3]",
      "{a: [2], b: { n: 1n }}",
      "{1: 2, 2: 1}",
      "true,1",
      "LOCALE0",
      "3",
    ]);
    for (const message of refusals as string[]) {
      assertMatch(message, /Opener-Policy: same-origin.*Embedder-Policy: require-corp/);
    }
  });

  test("with no unsafe-eval, collections and module tasks work", async () => {
    const { inline, comparator, ...working } = await resultOf(
      runtime,
      { ...ISOLATED, "content-security-policy": "default-src 'self'" },
      `await using cluster = await startLocales({ numLocales: 2, maxTaskPar: 1 });
      const map = new SortedMap([["b", 5]], { parSafe: true, comparator: reverseComparator });
      await on(cluster.locales[1], task("sign"), map);
      const deque = new DistDeque();
      deque.addBulk(new List(["x", { y: 1 }], { parSafe: true }));
      return {
        map: String(map),
        deque: deque.toArray(),
        squares: await parallel(range(1, 3)).map(task("square")).toArray(),
        sorted: [...await sort(Int32Array.of(2, 3, 1))],
        inline: await failure(() => on(here(), () => 1)),
        comparator: await failure(() => new SortedMap([], { parSafe: true, comparator: (a, b) => a - b })),
      };`,
    );
    assertEquals(working, {
      map: "{b: 5, at: 1}",
      deque: ["x", { y: 1 }],
      squares: [1, 4, 9],
      sorted: [1, 2, 3],
    });
    assertMatch(`${inline}`, /unsafe-eval.*moduleTask/);
    assertMatch(`${comparator}`, /unsafe-eval.*Intl\.Collator/);
  });

  test("the main thread contends and waits without Atomics.wait", async () => {
    const { takeSync, ...counts } = await resultOf(
      runtime,
      ISOLATED,
      `let waits = 0;
      const { wait } = Atomics;
      Atomics.wait = (...args) => (waits++, wait(...args));
      await using cluster = await startLocales({ maxTaskPar: 2 });
      const map = new SortedMap([], { parSafe: true, keyType: "string", valType: "int32" });
      const deque = new DistDeque({ eltType: "int32", cap: 2 });
      const workers = coforall([0, 1], (_, map, deque) => {
        for (let i = 0; i < 200; i++) {
          for (let j = 0; j < 100; j++) map.compute("n", (n = 0) => n + 1);
          deque.putSync(1);
        }
      }, map, deque);
      let taken = 0;
      for (let i = 0; i < 400; i++) {
        for (let j = 0; j < 100; j++) map.compute("n", (n = 0) => n + 1);
        taken += (await deque.take())[1];
      }
      await workers;
      return { takeSync: await failure(() => deque.takeSync()), waits, taken, sum: map.get("n") };`,
    );
    assertEquals(counts, { waits: 0, taken: 400, sum: 80_000 });
    assertMatch(`${takeSync}`, /main thread.*take/);
  });
}
