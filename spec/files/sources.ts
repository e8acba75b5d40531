// Files of numbers, as the sources of pipelines.

import { readCsv, readLines } from "../../mod.ts";
import { upTo } from "../parallel/tools.ts";
import { type Defer, inBlocksOf, INPUTS, utf8 } from "./inputs.ts";

export const numberLines = (count: number) => upTo(count).map((n) => `${n}\n`).join("");
/** Row n starts at line 2n. */
export const numberRows = (count: number) =>
  `n,note\n${upTo(count).map((n) => `${n},"a\n"""\n`).join("")}`;

type FileOf = (count: number, defer: Defer) => Promise<[AsyncIterable<unknown>, unknown[]]>;

/** Each reader on each kind of input, in small blocks, beside the records that it should give. */
export const FILE_SOURCES: Record<string, FileOf> = Object.fromEntries(
  Object.entries(INPUTS).flatMap(([kind, make]): [string, FileOf][] => [
    [`lines of ${kind}`, async (count, defer) => [
      inBlocksOf(1 + count % 97, readLines(await make(utf8(numberLines(count)), defer))),
      upTo(count).map(String),
    ]],
    [`rows of ${kind}`, async (count, defer) => [
      inBlocksOf(1 + count % 397, readCsv(await make(utf8(numberRows(count)), defer))),
      upTo(count).map((n) => ({ n: `${n}`, note: 'a\n"' })),
    ]],
  ]),
);
