/**
 * Counts words on all cores. Each worker folds text into counts of its own, and those are merged at
 * the end. The workers read a large or a gzipped file by `readLines`. Small files share a pipeline,
 * so this thread checks each before it hands out its pieces: a bad file must add no word.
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
import {
  batchesOf,
  causeOf,
  type Entry,
  findFiles,
  isReadByLines,
  ownSources,
} from "./word_index/files.ts";
import { CHUNK_BYTES, piecesOf } from "./word_index/pieces.ts";
import { Status } from "./word_index/status.ts";
import {
  countPiece,
  type Counts,
  foldCounts,
  mergeCounts,
  newCounts,
  prefixBounds,
  splitLine,
} from "./word_index/words.ts";

const USAGE = "Usage: deno task demo [--top N] [--prefix P] [--locales N] " +
  "[--redis URL --group G] [FILE|DIR...]";

export function countWords(path: string, options: ParallelOptions = {}): Promise<Counts> {
  return parallel(readLines(path), { ...options, ordered: false })
    .flatMap(splitLine)
    .fold(newCounts, countPiece, mergeCounts);
}

async function countByLines(file: Entry, status: Status): Promise<Counts> {
  const inPieces = (length: number) => Math.ceil(length / CHUNK_BYTES);
  try {
    status.trying(file.path);
    const counts = await countWords(file.path, {
      onProgress: ({ bytesDone }) => status.show(inPieces(bytesDone!)),
    });
    status.accepted(file.path);
    // Shares are reported in pieces of one size, and each line has had a line end.
    for (const share of counts.shares) share.pieces = inPieces(share.characters + share.pieces);
    return counts;
  } catch (error) {
    // It may only have a line that is over the limit of `readLines`.
    if (file.kind === "large") return await countByPieces([file], status);
    file.cause = causeOf(error as Error);
    return newCounts();
  }
}

function countByPieces(files: Entry[], status: Status): Promise<Counts> {
  function* pieces(): Generator<Uint8Array> {
    for (const file of files) {
      try {
        if (file.kind !== "pipe") piecesOf(file.path).forEach(() => {});
        status.accepted(file.path);
        yield* piecesOf(file.path);
      } catch (error) {
        file.cause = (error as Error).message;
      }
    }
  }
  return parallel(pieces(), { ordered: false, onProgress: ({ done }) => status.show(done) })
    .map((piece) => new TextDecoder().decode(piece))
    .fold(newCounts, countPiece, mergeCounts);
}

async function countFiles(files: Entry[]): Promise<Counts> {
  const status = new Status();
  let counts = newCounts();
  try {
    for (const batch of batchesOf(files.filter(({ cause }) => cause === undefined))) {
      const more = isReadByLines(batch[0])
        ? countByLines(batch[0], status)
        : countByPieces(batch, status);
      counts = mergeCounts(counts, await more);
      status.piecesBefore = counts.shares.reduce((sum, { pieces }) => sum + pieces, 0);
    }
    return counts;
  } finally {
    status.clear();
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

  const files = findFiles(paths.length > 0 ? paths : ownSources());
  const counts = await countFiles(files);
  const index = new SortedMap(foldCounts(counts));

  // The range is in word order and the sort is stable, so equal counts stay in word order.
  const ranking = index.range(prefixBounds(options.prefix)).toArray().sort((a, b) => b[1] - a[1]);
  for (const [word, count] of ranking.slice(0, top)) console.log(`${count}\t${word}`);

  for (const { id, maxTaskPar } of locales()) {
    const { pieces = 0, words = 0 } = counts.shares.find(({ locale }) => locale === id) ?? {};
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
