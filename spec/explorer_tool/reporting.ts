// Failures, their replays, and modules that are at fault themselves.

import { assert, assertEquals, assertRejects, assertStringIncludes } from "../deps.ts";
import { explore } from "../tools/explorer/mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertVerdict, examples, moduleOf, run, urlOf, type Words, words } from "./tools.ts";

const setup = words;

const LOST_UPDATE = `export const setup = () => new Int32Array(new SharedArrayBuffer(4));
export const threads = [
  (n) => n[0] += 1,
  (n) => n[0] += 1,
];
export function check(n) { if (n[0] !== 2) throw new RangeError("lost an update"); }`;

const ITS_TRACE = `Failed: check threw RangeError: lost an update

| thread 0     | thread 1     |
| ------------ | ------------ |
| Int32[0] → 0 |              |
|   line 3     |              |
|              | Int32[0] → 0 |
|              |   line 4     |
|              | Int32[0] = 1 |
|              |   line 4     |
|              | returns      |
| Int32[0] = 1 |              |
|   line 3     |              |
| returns      |              |

Schedule s5.a2b, with 1 preemption`;

/** The first call in each worker is racy, and later ones are not. */
const LAZY = "let ready; export const bump = (n) => ready ? Atomics.add(n, 0, 1) : ready = ++n[0];";
const COUNTER = "let calls = 0; export const count = () => ++calls;";

const expectsTwo = (n: Words) => {
  if (n[0] !== 2) throw new Error(`It is ${n[0]}`);
};

export const reporting = defineContracts(import.meta.url, [
  examples(
    "EXP-13",
    "A failure comes with a table and a string that replays it exactly.",
    async () => {
      const url = urlOf(LOST_UPDATE);
      const found = await explore(url, { seed: 5 });
      assertEquals([found.verdict, found.exhausted, found.trace], ["failed", false, ITS_TRACE]);
      assert(found.error instanceof RangeError);
      const replayed = await explore(new URL(url), { replay: found.schedule });
      assertEquals([replayed.schedules, replayed.trace], [1, ITS_TRACE]);
      assertEquals((await explore(url, { replay: "s5" })).verdict, "ok");
    },
  ),

  examples(
    "EXP-14",
    "What a thread throws ends the run, whatever the others are doing.",
    async () => {
      const blocked = (n: Words) => Atomics.wait(n, 0, 0);
      const custom = () => {
        throw Object.assign(new Error("no"), { name: "Custom", code: 7 });
      };
      const { error, trace } = await assertVerdict("failed", { setup, threads: [blocked, custom] });
      assertEquals([String(error), Object(error).code], ["Custom: no", 7]);
      assertStringIncludes(trace!, "thread 1 threw Custom: no");

      const unawaited = () => void Promise.reject("stray");
      assertEquals((await assertVerdict("failed", { setup, threads: [unawaited] })).error, "stray");
      const unpostable = await assertVerdict("failed", { setup, threads: [() => () => {}] });
      assertStringIncludes(String(unpostable.error), "Cannot post the result of thread 0");
    },
  ),

  examples(
    "EXP-15",
    "What a module keeps between runs neither hides a race nor makes one.",
    async () => {
      const [bump, count] = ["(n) => bump(n)", "(n) => Atomics.add(n, 0, count())"];
      const check = expectsTwo;
      const imported = (name: string, source: string) =>
        `import { ${name} } from "${urlOf(source)}";`;
      for (const prelude of [LAZY, imported("bump", LAZY)]) {
        await assertVerdict("failed", { prelude, setup, threads: [bump, bump], check });
      }
      for (const prelude of [COUNTER, imported("count", COUNTER)]) {
        const result = await assertVerdict("ok", {
          prelude,
          setup,
          threads: [count, count],
          check,
        });
        assert(result.exhausted);
      }
      // This variable changes no step of a run that passes, and only a first run can fail.
      const once = `(n) => {
        const seen = Atomics.load(n, 0);
        const lost = Atomics.compareExchange(n, 0, seen, seen + 1) !== seen;
        if (lost && retries) Atomics.add(n, 0, 1);
        retries = true;
      }`;
      const url = moduleOf({ prelude: "let retries;", setup, threads: [once, once], check });
      assertEquals((await explore(url)).verdict, "failed");
      // This cache changes one run in many, which costs only the claim to have tried them all.
      const cache = "let calls = 0; export const peek = (n) => ++calls % 7 === 0 && n[1];";
      const peek = "(n) => { peek(n); for (let i = 0; i < 3; i++) Atomics.add(n, 0, 1); }";
      const parts = { prelude: imported("peek", cache), setup, threads: [peek, peek] };
      const { exhausted, schedules } = await assertVerdict("ok", parts, { schedules: 50 });
      assertEquals([exhausted, schedules], [false, 50]);
    },
  ),

  examples("EXP-16", "A bad option or module is refused, with its cause.", async () => {
    const good = moduleOf({ setup, threads: [() => {}] });
    const bad: [unknown, object, ErrorConstructor, string][] = [
      ["./race.ts", {}, TypeError, "must be a URL"],
      [good, { schedule: 5 }, TypeError, "schedule"],
      [good, { schedules: 0 }, RangeError, "schedules"],
      [good, { seed: 0.5 }, RangeError, "seed"],
      [good, { timeouts: true }, TypeError, "timeouts"],
      [good, { replay: "0,1,0" }, TypeError, "replay"],
      [good, { replay: "s1.a1c" }, RangeError, "thread 2"],
      [urlOf("export const setup = () => {}, thread = [];"), {}, TypeError, "export threads"],
    ];
    for (const [url, options, kind, cause] of bad) {
      await assertRejects(() => explore(url as string, options), kind, cause);
    }
    const setups: [() => unknown, string][] = [
      [() => () => {}, "setup must return what can be posted"],
      [() => JSON.parse("{"), "JSON"],
      [() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0), "setup never ends"],
    ];
    for (const [setup, cause] of setups) {
      await assertRejects(() => run({ setup, threads: [() => {}] }), Error, cause);
    }
  }),
]);
