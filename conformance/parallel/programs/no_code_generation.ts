import { moduleTask, parallel, range, sort, startLocales } from "../../../mod.ts";
import { assertEquals } from "../../../spec/deps.ts";

const task = <F extends (...args: never[]) => unknown>(source: string) =>
  moduleTask<F>(
    `data:text/javascript,${encodeURIComponent(`export default ${source}`)}`,
    "default",
  );

const pairs = parallel([1])
  .walk(task<(n: number) => number[]>("(n) => n < 512 ? [2 * n, 2 * n + 1] : []"))
  .filter(task<(n: number, k: number) => boolean>("async (n, k) => n % k === 0"), 3)
  .flatMap(task<(n: number) => number[]>("(n) => [n, n]"))
  .map(task<(n: number) => [number, number]>("(n) => [n % 2, 1]"));
const totals = await pairs.reduceByKey(task<(a: number, b: number) => number>("(a, b) => a + b"));
assertEquals(totals.valuesToArray(), [340, 342]);
assertEquals((await sort(Int32Array.from(range(99_999, 0, -1))))[777], 777);

{
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  assertEquals(await pairs.count(), 682);
}

// A reader that walks away must not keep the process alive.
const abandoned = parallel(range(1, 1e6)).map(
  task<(n: number) => string>("(n) => `${n}`.repeat(1e5)"),
)[Symbol.asyncIterator]();
assertEquals((await abandoned.next()).value, "1".repeat(1e5));
