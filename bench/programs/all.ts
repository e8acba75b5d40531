/** Every program by its name, in the order of the table. */

import { records, sortFloats } from "./arrays.ts";
import { hashFolder } from "./files.ts";
import { distinct, sharedCounts } from "./hashed.ts";
import { csvJoin } from "./join.ts";
import { distinctStrings, sortRecords } from "./keys.ts";
import { gzippedLines, jsonLines, logFold, readings } from "./logs.ts";
import { mapSum, monteCarlo, reduceRange, tenElements, triad } from "./numbers.ts";
import type { Program } from "./program.ts";
import { emptyRounds, stencil } from "./rounds.ts";
import { csv, wordCount } from "./text.ts";
import { queens, queensByBoards, unbalancedTree } from "./trees.ts";

const ON_DENO = "Deno" in globalThis;

export const DENO_ONLY = ["demo", "static-site"];

export const PROGRAMS: Record<string, Program<unknown, unknown>> = {
  "readings": readings,
  "json-lines": jsonLines,
  "gzip": gzippedLines,
  "log-fold": logFold,
  "csv-join": csvJoin,
  "map-sum": mapSum,
  "monte-carlo": monteCarlo,
  "reduce": reduceRange,
  "triad": triad,
  "stencil": stencil,
  "empty-rounds": emptyRounds,
  "word-count": wordCount,
  "csv": csv,
  "many-keys": distinctStrings,
  "sort-records": sortRecords,
  "distinct": distinct,
  "shared-counts": sharedCounts,
  "queens": queens,
  "queens-boards": queensByBoards,
  "tree": unbalancedTree,
  "sort": sortFloats,
  "records": records,
  "hash": hashFolder,
  ...ON_DENO && { demo: (await import("./demo.ts")).demo },
  ...ON_DENO && { "static-site": (await import("./static_site.ts")).staticSite },
  "ten-elements": tenElements,
};
