// A user's programs, to be bundled. Each prints one line of JSON, and has no top-level await, which
// some formats lack. `library` is the specifier by which they import Cloister.

function program(library: string, body: string): string {
  return `
    import "./before.js";
    import { here, KeyNotFoundError, List, moduleTask, on, SortedMap, startLocales } from "${library}";
    if (globalThis.ran.push("main") !== 2) throw new Error("A minifier joins this to our end");
    async function main() {
      let cluster;
      try { ${body} } finally { await cluster?.close(); }
    }
    main().catch(String).then((result) => console.log(JSON.stringify(result)));`;
}

const INLINE = `
  cluster = await startLocales({ numLocales: 2, maxTaskPar: 1 });
  const there = cluster.locales[1];
  const map = new SortedMap([[1, 1], [2, 4]], { parSafe: true, comparator: (a, b) => {
    const flip = (x) => -x;
    return flip(a) - flip(b);
  } });
  return {
    ranHere: globalThis.ran,
    ranThere: await on(there, () => globalThis.ran ?? []),
    exports: await on(there, (map) => [here().id, map instanceof SortedMap, String(map)], map),
    inner: await on(there, () => { function one() { return 1; } class Two { n = 2; } return one() + new Two().n; }),
    nested: String(await on(there, () => on(here(), () => new List([here().id], { parSafe: true })))),
    error: await on(there, () => { throw new KeyNotFoundError("x"); }).catch((e) => e instanceof KeyNotFoundError),
    name: map.constructor.name,
  };`;

export const INLINE_RESULT = {
  ranHere: ["before", "main"],
  ranThere: [],
  exports: [1, true, "{2: 4, 1: 1}"],
  inner: 3,
  nested: "[1]",
  error: true,
  name: "SortedMap",
};

/** `tasks` and `options` are code. */
const withModuleTask = (tasks: string, options = "") => `
  const tasks = ${tasks};
  cluster = await startLocales({ numLocales: 2, maxTaskPar: 1, ${options} });
  const map = new SortedMap([], { parSafe: true });
  const list = await on(cluster.locales[1], moduleTask(tasks, "sign"), map);
  return [String(map), list instanceof List && list.toArray()];`;

export const MODULE_RESULT = ["{at: 1}", [true, false]];

const CAPTURED = Array.from({ length: 1500 }, (_, i) => `captured${i}`);

const BESIDE = 'new URL(["./tasks", "js"].join("."), import.meta.url)';

export function programs(library: string): Record<string, string> {
  return {
    // What it holds makes the bundle hard to take apart without a parser.
    "before.js": 'globalThis.ran = ["before"].filter((name) => !/["`]/.test(`${name}`));',
    "inline.js": program(library, INLINE),
    "module.js": program(library, withModuleTask(BESIDE)),
    "as_worker.js": program(library, withModuleTask(BESIDE, "workerUrl: tasks")),
    "own_url.js": program(library, withModuleTask("import.meta.url")),
    "bad_worker.js": program(
      library,
      withModuleTask(BESIDE, 'workerUrl: "data:text/javascript,export {}"'),
    ),
    "lazy.js": `import("${library}").then(({ startLocales }) => startLocales())
      .then((cluster) => cluster.close()).then(() => "started", String)
      .then((result) => console.log(JSON.stringify(result)));`,
    "nested.js": program(
      library,
      `
      cluster = await startLocales({ numLocales: 2, maxTaskPar: 1 });
      return await on(cluster.locales[1], moduleTask(${BESIDE}, "nest"));`,
    ),
    "harmless.js": program(
      library,
      `
      cluster = await startLocales({ maxTaskPar: 1 });
      const call = (name, ...args) => on(here(), moduleTask(${BESIDE}, name), ...args).catch(String);
      const { handle } = new List([5], { parSafe: true });
      return [await call("find", 5), await call("find", 5, handle), await call("local"), await call("check")];`,
    ),
    "chunks.js": program(
      library,
      `
      cluster = await startLocales({ maxTaskPar: 1 });
      const { clashes } = await import("./chunk.js");
      return [await on(here(), () => here().id), await clashes((task) => on(here(), task))];`,
    ),
    // Its constants take every short name, and so those that the library's chunk gave our exports.
    "chunk.js": `
      ${CAPTURED.map((name) => `const ${name} = Math.random();`).join("")}
      const tasks = [${CAPTURED.map((name) => `() => String(${name}) + ${name}`)}];
      export async function clashes(run) {
        const calls = [];
        for (const task of tasks) calls.push(run(task).catch((error) => error.message));
        return (await Promise.all(calls)).filter((text) => !/another chunk/.test(text)).length;
      }`,
    "tasks.js": `
      import { binarySearch, checkCancelled, here, List, on, SortedMap } from "${library}";
      export const find = (n, handle) => binarySearch(handle ? List.attach(handle) : new List([1, 3, 5]), n);
      export const local = () => new List([1]);
      export const check = () => checkCancelled();
      export function sign(map) {
        map.add("at", here().id);
        return new List([map instanceof SortedMap, "ran" in globalThis], { parSafe: true });
      }
      export const nest = () => on(here(), () => [here().id, new List([1]).size]);`,
  };
}
