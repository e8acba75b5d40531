// What natural mistakes in tasks lead to: an error or a warning, and never a silent wrong answer.

import * as library from "../../mod.ts";
import { forall, here, moduleTask, on, parallel, readLines } from "../../mod.ts";
import { assert, assertRejects, assertStringIncludes, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";
import { localeAt, type LocaleSubject, SHARED_CLUSTER } from "./cluster.ts";

const ONCE = { origin: "Cloister", ...SHARED_CLUSTER, cases: 1 } as const;

/** Uses of a captured variable `$`, in a task that is given the string `x`. */
const CAPTURES = [
  "x.includes($)",
  "x === $",
  "x.length > $",
  "`${x}${$}`",
  "$ ? 1 : 0",
  "!$",
  "$.length",
  "$.start",
  "$[0] = x",
  "new Set([x]).has($)",
  "new RegExp($).test(x)",
  "JSON.stringify({ $ })",
  "[...$]",
  "({ ...$ })",
  "Object.entries($).every(Boolean)",
  "x in $",
  "Array.isArray($)",
  "x !== '$' && x === $ /* $() */",
  "on({}, (x, word) => x + word, x, $)",
];

const EVERYDAY_EXPORTS = Object.keys(library)
  .filter((name) => /^[a-z]/.test(name) && !/^on$|Comparator$/.test(name));

/** Programs call these inside inline tasks. The list must not grow, or it would hide their helpers. */
const CALLABLE_EXPORTS = ("binarySearch checkCancelled coforall consume forall here linearSearch " +
  "locales localeSpace moduleTask numLocales parallel range reduce search sharedArray sort " +
  "startLocales zip").split(" ");

function taskOf(body: string): (x: string) => unknown {
  return new Function("x", `return ${body}`) as (x: string) => unknown;
}

/** The file and line of the frame that called this. */
function thisLine(): string {
  return new Error().stack!.match(/mistakes\.\w+:\d+:/g)![1];
}

async function warningsOf(action: () => Promise<unknown>): Promise<string[]> {
  const { warn } = console, warnings: string[] = [];
  console.warn = (text) => warnings.push(text);
  await action().finally(() => console.warn = warn);
  return warnings;
}

let classCount = 0;

export const mistakeContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-46",
  statement: "A captured variable with the name of an exported function is a capture error.",
  ...ONCE,
  cases: 3,
  property: () =>
    fc.asyncProperty(fc.constantFrom(...EVERYDAY_EXPORTS), async (name) => {
      for (const use of CAPTURES) {
        const task = taskOf(use.replace(/\$(?!\{)/g, name));
        const { message } = await assertRejects(() => on(here(), task, "a"), ReferenceError);
        assertStringIncludes(message, `captured variable "${name}"`);
        assertStringIncludes(message, "exportToThreads");
      }
    }),
}, {
  id: "LOC-46",
  statement: "A task may call an export, hand it on, or declare a variable of its name.",
  ...ONCE,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const uses = {
        "[...range(1, 2)]": [1, 2],
        "[0].map(numLocales)[0] > 0": true,
        "[...range.call(null, 1, 2)]": [1, 2],
        "[...(x ? range : zip)(1, 2)]": [1, 2],
        "typeof search === 'function'": true,
        "on({}, (make) => [...make(1, 2)], range)": [1, 2],
        "on(here(), here).then((locale) => locale === here())": true,
        "['a'].filter((search) => x === search)": ["a"],
        "[[1, 2]].map((pair) => Reflect.apply(range, null, pair)).map((range) => range.lo)": [1],
        "new SortedMap([], { comparator: reverseComparator }).comparator === reverseComparator":
          true,
      };
      for (const [use, result] of Object.entries(uses)) {
        assertSame(await on(localeAt(n), taskOf(use), "a"), result, use);
      }
    }),
}, {
  id: "LOC-46",
  statement: "A captured helper is not taken for a newer export, which a task gets as an argument.",
  ...ONCE,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      for (const name of EVERYDAY_EXPORTS.filter((name) => !CALLABLE_EXPORTS.includes(name))) {
        const captor = () => on(localeAt(n), taskOf(`${name}(x)`), "a");
        const { message } = await assertRejects(captor, ReferenceError, `variable "${name}"`);
        assertStringIncludes(message, "pass it as an argument");
      }
      const lines = parallel(["a\nb"]).flatMap(
        (text, readLines) => Array.fromAsync(readLines(new Blob([text]))),
        readLines,
      );
      assertSame(await lines.toArray(), ["a", "b"]);
    }),
}, {
  id: "LOC-46",
  statement: "The `this` that an arrow function captures is a capture error.",
  ...ONCE,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      class Counter {
        count = n;
        read = () => this?.count;
      }
      const counter = new Counter(), captured = 'captured variable "this"';
      await assertRejects(() => on(localeAt(n), counter.read), ReferenceError, captured);
      const read = () => on(localeAt(n), (counter) => counter.read(), counter);
      await assertRejects(read, ReferenceError, captured);
    }),
}, {
  id: "LOC-47",
  statement: "A failed task's stack leads to the line that gave it, and its error is unchanged.",
  ...ONCE,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const task = (text: string) => JSON.parse(text).user.id + 0;
      const { message } = await assertRejects(() => Promise.resolve("{}").then(task), TypeError);
      const failures = [
        [thisLine(), on(localeAt(n), task, "{}").catch((error) => error)],
        [thisLine(), parallel(["{}"]).map(task).toArray().catch((error) => error)],
        [thisLine(), forall(["{}"], task).catch((error) => error.errors[0])],
      ] as const;
      for (const [line, failure] of failures) {
        const error = await failure;
        assert(error instanceof TypeError);
        assertSame(error.message, message);
        assertStringIncludes(error.stack!, line);
      }
    }),
}, {
  id: "LOC-48",
  statement: "An instance that would silently lose a getter is warned of, once, by its class.",
  ...ONCE,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      class Point {
        x = n;
        move() {}
      }
      class Invoice extends Point {
        get total() {
          return this.x;
        }
      }
      Object.defineProperty(Invoice, "name", { value: `Invoice${classCount++}` });
      const send = (value: Point) => warningsOf(() => parallel([value]).map(({ x }) => x).sum());
      assertSame(await send(new Point()), []);
      const [warning, ...more] = await send(new Invoice());
      for (const word of [Invoice.name, '"total"', "exportToThreads"]) {
        assertStringIncludes(warning, word);
      }
      assertSame([...more, ...await send(new Invoice())], []);
    }),
}, {
  id: "LOC-49",
  statement: "A module that cannot be loaded gives an ordinary error.",
  ...ONCE,
  startsThreads: true,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      for (const url of [import.meta.resolve("./missing.js"), "data:text/javascript,export ("]) {
        const error = await assertRejects(() => on(localeAt(n), moduleTask(url, "f")), Error);
        assertStringIncludes(String(error), error.message);
      }
    }),
}]);
