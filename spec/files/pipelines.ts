// Files as the sources of pipelines. They are also among the sources of PAR-1.

import { parallel, type Progress, readCsv, readLines } from "../../mod.ts";
import { assert, assertRejects, assertStringIncludes, fc } from "../deps.ts";
import { type LocaleSubject, SHARED_CLUSTER } from "../locale/cluster.ts";
import { upTo } from "../parallel/tools.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  assertFails,
  blockSizes,
  concat,
  inBlocksOf,
  inputKinds,
  INPUTS,
  NAME,
  namedKinds,
  stalledStream,
  temporaryFile,
  utf8,
  WITH_PATHS,
} from "./inputs.ts";
import { numberLines, numberRows } from "./sources.ts";

const counts = fc.integer({ min: 1, max: 200 });

export const filePipelineContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "FIL-10",
  statement: "A pipeline gives the records of several inputs in order, and counts their bytes.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 10,
  property: ({ defer }) =>
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(200), inputKinds), { maxLength: 3 }),
      blockSizes,
      async (files, size) => {
        const texts = files.map(([count]) => utf8(numberRows(count))), seen: Progress[] = [];
        const inputs = await Promise.all(files.map(([, kind], i) => INPUTS[kind](texts[i], defer)));
        const numbers = await parallel(inBlocksOf(size, readCsv(inputs)), {
          onProgress: (progress) => seen.push(progress),
        }).map((row) => Number(row.n))
          .fold((): number[] => [], (all, n) => (all.push(n), all), (a, b) => a.concat(b));
        assertSame(numbers, files.flatMap(([count]) => upTo(count)));

        const { done, bytesDone, bytesTotal } = seen.at(-1)!;
        const any = (kind: RegExp) => files.some(([, own]) => kind.test(own));
        assertSame(done, numbers.length, "done");
        assertSame(bytesTotal, any(/stream/i) ? undefined : bytesDone, "bytesTotal");
        if (!any(/gzip/)) assertSame(bytesDone, concat(...texts).length, "bytesDone");
        assert(seen.every((each, i) => each.bytesDone! >= (seen[i - 1]?.bytesDone ?? 0)));
      },
    ),
}, {
  id: "FIL-11",
  statement: "A failing task's error names the file and the line that it was given.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 10,
  property: ({ defer }) =>
    fc.asyncProperty(counts, fc.nat(50), namedKinds, blockSizes, async (bad, more, kind, size) => {
      const input = (text: string) => INPUTS[kind](utf8(text), defer);
      const lines = readLines(await input(`title\n${numberLines(bad + more)}`), { skip: 1 });
      const rows = readCsv(await input(numberRows(bad + more)));
      for (const [source, line] of [[lines, bad + 1], [rows, 2 * bad]] as const) {
        const run = parallel(inBlocksOf<string | Record<string, string>>(size, source))
          .flatMap((record) => [0, Number(typeof record === "string" ? record : record.n)])
          .forEach((n, bad) => {
            if (n === bad) throw new RangeError("No good");
          }, bad);
        const { stack, message } = await assertRejects(() => run, RangeError);
        assertStringIncludes(message, "No good");
        assert(new RegExp(`${NAME}:${line}\\b`).test(stack!), `Line ${line} is not in ${stack}`);
      }
    }),
}, {
  id: "FIL-12",
  statement: "A fault in a file fails a pipeline, unless the answer comes before it.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 10,
  property: ({ defer }) =>
    fc.asyncProperty(counts, namedKinds, blockSizes, async (count, kind, size) => {
      const bytes = utf8(`${numberRows(count)}ragged\n0,0\n`), place = `${NAME}:${2 * count + 2}:`;
      const rows = parallel(inBlocksOf(size, readCsv(await INPUTS[kind](bytes, defer))));
      await assertFails(() => rows.count(), place, "too few");
      await assertFails(() => rows.find((row) => row.n === "0"), place);
      assertSame((await rows.find((row, n) => Number(row.n) === n, count))?.n, `${count}`);
      await assertFails(() => Array.fromAsync(rows), place);
    }),
}, {
  id: "FIL-12",
  statement: "A missing file fails a pipeline before any task runs.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  ...WITH_PATHS,
  property: ({ defer }) =>
    fc.asyncProperty(counts, async (count) => {
      const path = temporaryFile(utf8(numberLines(count)), defer);
      const lines = parallel(readLines([path, `${path}.absent`]));
      await assertFails(() => lines.some(() => true), `${NAME}.absent`);
    }),
}, {
  id: "FIL-13",
  statement: "An answer, a break, a failure or an abort closes a stream that is waiting for more.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 2,
  property: () =>
    fc.asyncProperty(counts, async (count) => {
      for (const how of ["answer", "break", "failure", "abort"]) {
        const { stream, state } = stalledStream(numberLines(count)), stop = new AbortController();
        const lines = parallel(readLines(stream), {
          signal: stop.signal,
          onProgress: () => how === "abort" && stop.abort(new Error("Enough")),
        });
        if (how === "answer") assertSame(await lines.find(() => true), "1");
        if (how === "break") { for await (const _ of lines) break; }
        if (how === "failure") await assertRejects(() => lines.forEach((n) => BigInt(`${n}x`)));
        if (how === "abort") await assertFails(() => lines.count(), "Enough");
        assert(state.cancelled, `The stream is open after the ${how}`);
      }
    }),
}, {
  id: "FIL-13",
  statement: "An abort is heeded while lines are skipped, or one gathers, from a tireless source.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      for (const bytes of [utf8("skipped\n"), utf8("endless")]) {
        const stop = new AbortController();
        let left = 1e6;
        const tireless = async function* () {
          setTimeout(() => stop.abort(new Error("Enough")));
          for (; left > 0; left--) yield bytes;
        };
        const lines = parallel(readLines(tireless(), { skip: left }), { signal: stop.signal });
        await assertFails(() => lines.count(), "Enough");
        assert(left > 0, "It read the whole source first");
      }
    }),
}]);
