// One small program for every toolchain: inline tasks, a marked function that imports an npm
// package, and shared maps.

import config from "../../deno.json" with { type: "json" };
import { assertEquals, assertMatch } from "../../spec/deps.ts";

/** Each is code: the module that `exportToThreads` is given, in the function's file or the program's. */
export type Marking = { inModule: string } | { inProgram: string };

/** program.js exports `run`, and main.js prints what that gives, as JSON. */
export function realProgram(marking: Marking): Record<string, string> {
  const mark = (module: string) =>
    `import { exportToThreads } from "${config.name}";
    exportToThreads(${module}, { seconds });`;
  return {
    "durations.js": `
      import ms from "ms";
      export function seconds(text) { return ms(text) / 1000; }
      ${"inModule" in marking ? mark(marking.inModule) : ""}`,
    "program.js": `
      import {
        broadcast, checkCancelled, forall, on, parallel, SharedMap, SortedMap, startLocales,
      } from "${config.name}";
      import { seconds } from "./durations.js";
      ${"inProgram" in marking ? mark(marking.inProgram) : ""}

      async function work() {
        const words = parallel(["to be or", "not to be"]).flatMap((line) => line.split(" "));
        const shared = new SharedMap([["given", { list: [1] }]]);
        await forall(["a", "bb"], (key, map) => {
          map.set(key, { list: [key.length > 1 ? 2 : 0] });
        }, shared);
        const sorted = new SortedMap([], { parSafe: true, comparator: (a, b) => b - a });
        await forall([1, 2], (n, map) => map.add(n, n), sorted);
        const found = await on({}, (map) => new Map([["at", [new Date(0)]], ["map", map]]), shared);
        return {
          counts: String(await words.tally()),
          shared: [...found.get("map")].map(([key, { list }]) => key + list).sort(),
          sorted: String(sorted),
          ownClasses: found instanceof Map && found.get("at")[0] instanceof Date &&
            found.get("map") instanceof SharedMap,
          // In jest, a clone and a typed array's buffer are each of another realm than their global.
          otherRealm: await on(
            {},
            (maps, numbers) => maps.get(1).size + numbers.value[0],
            structuredClone(new Map()).set(1, shared),
            broadcast(Float64Array.of(0.5)),
          ),
          error: await on({}, () => JSON.parse("{")).catch((error) => error.name),
          marked: await Promise.resolve().then(() => parallel(["2m", "1h"]).map(seconds).toArray())
            .catch(String),
          imported: await on({}, () => { checkCancelled(); return "ran"; }).catch(String),
        };
      }

      export async function run() {
        const cluster = await startLocales({ maxTaskPar: 1 });
        try { return await work(); } finally { await cluster.close(); }
      }`,
    "main.js": `
      import { run } from "./program.js";
      run().catch((error) => error.stack).then((result) => console.log(JSON.stringify(result)));`,
  };
}

const REWRITTEN = /test runner seems to have rewritten an import.*exportToThreads/;

/** A pattern in `expected` is for the error that stands in place of that result. */
export function assertRan(
  result: unknown,
  expected: { rewritesImports: boolean; marked?: RegExp },
): void {
  assertEquals(typeof result, "object", String(result));
  const { marked, imported, ...rest } = result as Record<string, string>;
  assertEquals<unknown>(rest, {
    counts: "{be: 2, not: 1, or: 1, to: 2}",
    shared: ["a0", "bb2", "given1"],
    sorted: "{2: 2, 1: 1}",
    ownClasses: true,
    otherRealm: 3.5,
    error: "SyntaxError",
  });
  if (expected.marked) assertMatch(String(marked), expected.marked);
  else assertEquals<unknown>(marked, [120, 3600]);
  assertMatch(imported, expected.rewritesImports ? REWRITTEN : /^ran$/);
}
