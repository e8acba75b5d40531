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
    "tasks.js": `
      import { here, List, SortedMap } from "${library}";
      export function sign(map) {
        map.add("at", here().id);
        return new List([map instanceof SortedMap, "ran" in globalThis], { parSafe: true });
      }`,
  };
}
