// CSV, beside csv-parse.

import { readCsv, type ReadCsvOptions } from "../../mod.ts";
import { fc, loadCsvParse } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import type { Subject } from "../tools/runner/subject.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  assertFails,
  blockSizes,
  decodeApart,
  encoders,
  inBlocksOf,
  inputKinds,
  INPUTS,
  MAY_WRITE,
  NAME,
  namedKinds,
  utf8,
} from "./inputs.ts";

const delimiters = fc.constantFrom(",", ";", "\t", "|");
const lineEnds = fc.constantFrom("\n", "\r\n", "\r");

const quoted = (value: string) => `"${value.replaceAll('"', '""')}"`;

/** A file of rows of one width, whose fields are rich in all that could upset a cut. */
const files = fc.tuple(delimiters, fc.integer({ min: 1, max: 3 })).chain(([delimiter, width]) => {
  const unit = fc.constantFrom("a", " ", "é", "∊", '"', '"', delimiter, "\n", "\r\n", "\r");
  const field = fc.tuple(fc.string({ unit, maxLength: 4 }), fc.boolean()).map(([value, always]) =>
    always || /^"|^ +$|[\r\n]/.test(value) || value.includes(delimiter) ? quoted(value) : value
  );
  const row = fc.array(field, { minLength: width, maxLength: width })
    .map((fields) => fields.join(delimiter));
  const line = fc.oneof({ arbitrary: row, weight: 8 }, fc.constantFrom("", delimiter.repeat(4)));
  return fc.tuple(fc.array(fc.tuple(line, lineEnds), { maxLength: 8, size: "max" }), row)
    .map(([lines, last]) => ({ delimiter, width, text: lines.flat().join("") + last }));
});

/** It needs Node's `Buffer`. */
const WITH_CSV_PARSE = { when: (_: unknown, runtime: string) => runtime !== "browser" };

async function referenceRows(text: string, delimiter: string): Promise<string[][]> {
  const { parse } = await loadCsvParse();
  const rows = parse(text, {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_quotes: true,
    relax_column_count: true,
  });
  return rows.filter((row) => row.some((field) => field !== ""));
}

const rowsOf = (text: string, options?: ReadCsvOptions) =>
  Array.fromAsync(readCsv(new File([text], NAME), options));

/** A text, its options, and its rows. */
const READINGS: [string, ReadCsvOptions, unknown[]][] = [
  ["", {}, []],
  ["\n \n", {}, []],
  ["a,b", {}, []],
  ["a\n1\n\n 02 \n", {}, [{ a: "1" }, { a: " 02 " }]],
  ["a\nx;y\nz\n", {}, [{ a: "x;y" }, { a: "z" }]],
  ['a\n"x,y"\n"z,"\n', {}, [{ a: "x,y" }, { a: "z," }]],
  ["\n;;\na;b\n  \n;\n1,5;2\n", {}, [{ a: "1,5", b: "2" }]],
  ["a, in kg;b\n1;2\n3;4\n", {}, [{ "a, in kg": "1", b: "2" }, { "a, in kg": "3", b: "4" }]],
  ['"a,\r\nb"\tc\r\n1\t2', {}, [{ "a,\r\nb": "1", c: "2" }]],
  [`1;"${"a,b\n".repeat(40)}"\n`, { header: false }, [["1", "a,b\n".repeat(40)]]],
  ["sep=;\na,b;c\n1,2;3\n", {}, [{ "a,b": "1,2", c: "3" }]],
  ["sep=:\r\nTitle\r\na:b\r\n1:2", { skip: 2 }, [{ a: "1", b: "2" }]],
  ["sep=;\na,b\n1,2\n", { delimiter: "," }, [{ a: "1", b: "2" }]],
  ['A "title\n\na|b\n1|2\n', { skip: 1 }, [{ a: "1", b: "2" }]],
  [",a\n0,1\n", {}, [{ "": "0", a: "1" }]],
  ["1,5;2;3,5,0\n", { header: ["a", "b", "c"] }, [{ a: "1,5", b: "2", c: "3,5,0" }]],
  ["x,x\n1,2\n", { header: ["a", "b"], skip: 1 }, [{ a: "1", b: "2" }]],
  ['__proto__,"""}; 1",toString\n1,2,3', {}, [
    JSON.parse('{"__proto__": "1", "\\"}; 1": "2", "toString": "3"}'),
  ]],
];

/** A text, its options, the line at fault, and what else the error says. */
const REFUSALS: [string, ReadCsvOptions, number, ...string[]][] = [
  ["\na,b,a\n1,2,3\n", {}, 2, '"a" is repeated', "header"],
  ["Sales\na;b\n1;2\n", {}, 1, "title", "skip by 1"],
  ["Sales\nin May\n\na,b\n1,2\n", { header: false }, 1, "title", "skip by 3"],
  ["Sales\na,b\n1,2\n", { delimiter: "," }, 1, "title", "skip by 1"],
  ["Sales,\n,\na,b\n1,2\n", {}, 1, "title", "skip by 2"],
  ["sep=;\nSales\na;b\n1;2\n", {}, 2, "title", "skip by 2"],
  ["Sales, May\na,b,c\n1,2,3\n", {}, 2, "title", "skip"],
  ["a,b;c\n1,2;3\n", {}, 1, "in doubt", 'delimiter: ","', 'delimiter: ";"'],
  ["1,5;2,5\n", { header: false }, 1, "in doubt"],
  ['"a,b\n1,2\n', {}, 1, "never closes"],
  ["1,2,3\n", { header: ["a", "b"] }, 1, "too many"],
  ["1,2\n3\n", { header: false }, 2, "too few"],
];

export const csvContracts = defineContracts<Subject>(import.meta.url, [{
  id: "FIL-7",
  statement: "CSV is read as csv-parse reads it, with a cut at every position.",
  origin: "Cloister",
  cases: 12,
  ...WITH_CSV_PARSE,
  property: ({ defer }) =>
    fc.asyncProperty(files, encoders, async ({ text, delimiter, width }, encode) => {
      const header = ["a", "b", "c"].slice(0, width), rows = await referenceRows(text, delimiter);
      const expected = rows.map((row) => Object.fromEntries(row.map((v, i) => [header[i], v])));
      // A row of empty fields follows, or the last block would take in what is left.
      const bytes = encode(`${text}\n${delimiter.repeat(3 * text.length)}`);
      const input = await INPUTS[MAY_WRITE ? "path" : "file"](bytes, defer);
      for (let size = 1; size <= encode(text).length; size++) {
        const source = inBlocksOf(size, readCsv(input, { delimiter, header }));
        assertSame(await decodeApart(source), expected, `the rows, in blocks of ${size},`);
      }
    }),
}, {
  id: "FIL-7",
  statement: "Each input has its own header and delimiter, whatever its kind and its size.",
  origin: "Cloister",
  cases: 25,
  ...WITH_CSV_PARSE,
  property: ({ defer }) =>
    fc.asyncProperty(
      fc.array(fc.tuple(files, encoders, inputKinds), { minLength: 1, maxLength: 2 }),
      fc.integer({ min: 1, max: 6000 }),
      async (parts, size) => {
        const expected = [], inputs = [];
        for (const [{ text, delimiter, width }, encode, kind] of parts) {
          const names = ["a", "b", "c"].slice(0, width), body = `${text}\n`.repeat(size / 20 + 1);
          const head = width > 1 ? names.join(delimiter) : `sep=${delimiter}\na`;
          inputs.push(await INPUTS[kind](encode(`${head}\n${body}`), defer));
          for (const row of await referenceRows(body, delimiter)) {
            expected.push(Object.fromEntries(row.map((value, i) => [names[i], value])));
          }
        }
        assertSame(await decodeApart(inBlocksOf(size, readCsv(inputs))), expected);
      },
    ),
}, {
  id: "FIL-8",
  statement: "The delimiter and the columns come from the first lines, unless they are given.",
  origin: "Cloister",
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      for (const [text, options, rows] of READINGS) {
        assertSame(await rowsOf(text, options), rows, `the rows of ${JSON.stringify(text)}`);
      }
    }),
}, {
  id: "FIL-9",
  statement: "A title, a repeated name or a delimiter in doubt is an error, with its remedy.",
  origin: "Cloister",
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      for (const [text, options, line, ...parts] of REFUSALS) {
        await assertFails(() => rowsOf(text, options), `${NAME}:${line}:`, ...parts);
      }
    }),
}, {
  id: "FIL-9",
  statement: "A malformed row is an error that names its file and its line, wherever the cuts are.",
  origin: "Cloister",
  cases: 25,
  property: ({ defer }) =>
    fc.asyncProperty(
      fc.constantFrom(
        ["1,2,3", "too many"],
        ['"1\n"', "too few"],
        ['1,"2', "never closes"],
        ['"1" ,2', "follows the closing quote"],
      ),
      fc.tuple(fc.nat(30), fc.nat(30), lineEnds, fc.constantFrom("3,4", '"3",4')),
      namedKinds,
      blockSizes,
      async ([row, problem], [before, after, end, later], kind, size) => {
        const text = `a,b\n${'1,"x\n""y"\n\n'.repeat(before)}${row}\n${`${later}\n`.repeat(after)}`;
        const source = readCsv(await INPUTS[kind](utf8(text.replaceAll("\n", end)), defer));
        const place = `${NAME}:${2 + 3 * before}:`;
        await assertFails(() => decodeApart(inBlocksOf(size, source)), place, problem);
      },
    ),
}]);
