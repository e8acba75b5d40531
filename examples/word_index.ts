/**
 * Counts words on all cores. This thread reads the files in pieces, as a pipeline asks for them;
 * each worker folds its pieces into counts of its own, and those are merged at the end.
 *
 *     deno task demo [--top N] [--prefix P] [--locales N] [FILE|DIR...]
 *
 * With `--redis URL --group G` the locales are machines: this one, which alone reads the files, and
 * N - 1 that run `deno task serve`. All of them read the secret from CLOISTER_SECRET.
 */

import { parseArgs } from "node:util";
import { locales, parallel, type ParallelOptions, SortedMap, startLocales } from "../mod.ts";
import { ownSources, readPieces } from "./word_index/files.ts";
import { Status } from "./word_index/status.ts";
import {
  addSpellings,
  type Counts,
  foldCounts,
  mergeCounts,
  prefixBounds,
  spellingsOf,
} from "./word_index/words.ts";

const USAGE = "Usage: deno task demo [--top N] [--prefix P] [--locales N] " +
  "[--redis URL --group G] [FILE|DIR...]";

/** Counts the words in pieces of UTF-8. */
export async function indexWords(text: Iterable<Uint8Array>, options: ParallelOptions = {}) {
  const { spellings, shares } = await parallel(text, { ...options, ordered: false })
    .map(spellingsOf)
    .fold((): Counts => ({ spellings: new Map(), shares: new Map() }), addSpellings, mergeCounts);
  return { index: new SortedMap(foldCounts(spellings)), shares };
}

async function main(): Promise<void> {
  const { values: options, positionals: paths } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: {
      top: { type: "string", default: "20" },
      prefix: { type: "string", default: "" },
      locales: { type: "string", default: "1" },
      redis: { type: "string" },
      group: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (options.help) return console.log(USAGE);
  const top = wholeNumber("--top", options.top, 0);
  await using _cluster = await start(wholeNumber("--locales", options.locales, 1), options);

  const failures: string[] = [];
  const status = new Status();
  const text = readPieces(paths.length > 0 ? paths : ownSources(), {
    onRead: (path) => status.reading(path),
    onError: (path, cause) => failures.push(`Cannot index ${path}: ${cause}`),
  });
  const { index, shares } = await indexWords(text, { onProgress: ({ done }) => status.show(done) })
    .finally(() => status.clear());

  // The range is in word order and the sort is stable, so equal counts stay in word order.
  const ranking = index.range(prefixBounds(options.prefix)).toArray().sort((a, b) => b[1] - a[1]);
  for (const [word, count] of ranking.slice(0, top)) console.log(`${count}\t${word}`);

  for (const { id, maxTaskPar } of locales()) {
    const { pieces = 0, words = 0 } = shares.get(id) ?? {};
    console.error(`Locale ${id}: threads ${maxTaskPar}, pieces ${pieces}, words ${words}`);
  }
  console.error(`Distinct words: ${index.size}`);
  for (const failure of failures) console.error(failure);
  if (failures.length > 0) Deno.exitCode = 1;
}

async function start(numLocales: number, { redis, group }: { redis?: string; group?: string }) {
  if (redis === undefined && group === undefined) return await startLocales({ numLocales });
  if (redis === undefined || group === undefined) {
    throw new TypeError("--redis and --group must be given together");
  }
  const secret = Deno.env.get("CLOISTER_SECRET");
  if (!secret) throw new TypeError("--redis needs the group's secret in CLOISTER_SECRET");
  const { joinLocales } = await import("../lib/redis/mod.ts");
  return await joinLocales(redis, { group, secret, numLocales });
}

function wholeNumber(option: string, text: string, least: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new RangeError(`${option} must be a whole number from ${least} up, received "${text}"`);
}

if (import.meta.main) {
  await main().catch((error) => {
    console.error(`${error.message}\n${USAGE}`);
    Deno.exitCode = 2;
  });
}
