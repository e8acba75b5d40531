/**
 * Counts words on all cores. Each worker reads parts of the files, which may be gzipped, and folds
 * their lines into counts of its own. Those are merged at the end.
 *
 *     deno task demo [--top N] [--prefix P] [--locales N] [FILE|DIR...]
 *
 * With `--redis URL --group G` the locales are machines: this one, which alone reads the files, and
 * N - 1 that run `deno task serve`. All of them read the secret from CLOISTER_SECRET.
 */

import { parseArgs } from "node:util";
import {
  locales,
  parallel,
  type ParallelOptions,
  readLines,
  SortedMap,
  startLocales,
} from "../mod.ts";
import { batchesOf, causeOf, type Entry, findFiles, ownSources } from "./word_index/files.ts";
import { Status } from "./word_index/status.ts";
import {
  countPiece,
  type Counts,
  foldCounts,
  mergeCounts,
  newCounts,
  piecesOf,
  prefixBounds,
} from "./word_index/words.ts";

const USAGE = "Usage: deno task demo [--top N] [--prefix P] [--locales N] " +
  "[--redis URL --group G] [FILE|DIR...]";

export function countWords(paths: string[], options: ParallelOptions = {}): Promise<Counts> {
  return parallel(readLines(paths), { ...options, ordered: false })
    .flatMap(piecesOf)
    .fold(newCounts, countPiece, mergeCounts);
}

/** A bad file fails the whole run, and adds no word. So each half of the files is then tried alone. */
async function countGoodFiles(files: Entry[], status: Status): Promise<Counts> {
  const paths = files.map(({ path }) => path);
  try {
    const counts = await countWords(paths, {
      onProgress: ({ done }) => status.show(paths[0], done),
    });
    status.indexed(paths);
    return counts;
  } catch (error) {
    if (files.length === 1) {
      files[0].cause = causeOf(error as Error);
      return newCounts();
    }
    const left = await countGoodFiles(files.slice(0, files.length >> 1), status);
    return mergeCounts(left, await countGoodFiles(files.slice(files.length >> 1), status));
  }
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

  const files = findFiles(paths.length > 0 ? paths : ownSources()), status = new Status();
  let counts = newCounts();
  for (const batch of batchesOf(files.filter(({ cause }) => cause === undefined))) {
    counts = mergeCounts(counts, await countGoodFiles(batch, status));
  }
  status.clear();
  const index = new SortedMap(foldCounts(counts));

  // The range is in word order and the sort is stable, so equal counts stay in word order.
  const ranking = index.range(prefixBounds(options.prefix)).toArray().sort((a, b) => b[1] - a[1]);
  for (const [word, count] of ranking.slice(0, top)) console.log(`${count}\t${word}`);

  for (const { id, maxTaskPar } of locales()) {
    const own = counts.shares.filter(({ locale }) => locale === id);
    const [pieces, words] = (["pieces", "words"] as const)
      .map((what) => own.reduce((sum, share) => sum + share[what], 0));
    console.error(`Locale ${id}: threads ${maxTaskPar}, pieces ${pieces}, words ${words}`);
  }
  console.error(`Distinct words: ${index.size}`);
  const failures = files.filter(({ cause }) => cause !== undefined);
  for (const { path, cause } of failures) console.error(`Cannot index ${path}: ${cause}`);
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
