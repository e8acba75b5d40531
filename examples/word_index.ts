/**
 * Counts words on all cores. This thread reads the files and puts pieces of them on a DistDeque; a
 * task on each worker takes pieces and adds its counts to a shared SortedMap.
 *
 *     deno task demo [--top N] [--prefix P] [--locales N] [FILE|DIR...]
 */

import { parseArgs } from "node:util";
import { coforall, DistDeque, locales, moduleTask, SortedMap, startLocales } from "../mod.ts";
import { ownSources, readPieces } from "./word_index/files.ts";
import { type countPieces, prefixBounds } from "./word_index/words.ts";

const USAGE = "Usage: deno task demo [--top N] [--prefix P] [--locales N] [FILE|DIR...]";

/** Counts the words in pieces of UTF-8 on the running locales. */
export async function indexWords(text: Iterable<Uint8Array>) {
  const threads = locales().flatMap((locale) =>
    Array.from({ length: locale.maxTaskPar }, () => locale)
  );
  const pieces = new DistDeque({ eltType: "bytes", cap: 16 * threads.length });
  const index = new SortedMap<string, number>([], {
    parSafe: true,
    keyType: "string",
    valType: "float64",
  });

  async function handOutPieces() {
    for (const piece of text) if (!await pieces.put(piece)) return;
  }

  // Whichever side ends first closes the deque, so that the other never waits for it in vain.
  const task = moduleTask<typeof countPieces>(
    import.meta.resolve("./word_index/words.ts"),
    "countPieces",
  );
  const [shares] = await Promise.all([
    coforall(threads, task, pieces, index).finally(() => pieces.close()),
    handOutPieces().finally(() => pieces.close()),
  ]);
  return { index, shares };
}

async function main(): Promise<void> {
  const { values: options, positionals: paths } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: {
      top: { type: "string", default: "20" },
      prefix: { type: "string", default: "" },
      locales: { type: "string", default: "1" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (options.help) return console.log(USAGE);
  const top = wholeNumber("--top", options.top, 0);
  await using _cluster = await startLocales({
    numLocales: wholeNumber("--locales", options.locales, 1),
  });

  const failures: string[] = [];
  const text = readPieces(paths.length > 0 ? paths : ownSources(), {
    onRead: (path) => console.error(`Indexing ${path}`),
    onError: (path, cause) => failures.push(`Cannot index ${path}: ${cause}`),
  });
  const { index, shares } = await indexWords(text);

  // The range is in word order and the sort is stable, so equal counts stay in word order.
  const ranking = index.range(prefixBounds(options.prefix)).toArray().sort((a, b) => b[1] - a[1]);
  for (const [word, count] of ranking.slice(0, top)) console.log(`${count}\t${word}`);

  for (const [id, own] of Map.groupBy(shares, (share) => share.localeId)) {
    const sum = (field: "pieces" | "words") =>
      own.reduce((total, share) => total + share[field], 0);
    console.error(
      `Locale ${id}: threads ${own.length}, pieces ${sum("pieces")}, words ${sum("words")}`,
    );
  }
  console.error(`Distinct words: ${index.size}`);
  for (const failure of failures) console.error(failure);
  if (failures.length > 0) Deno.exitCode = 1;
}

function wholeNumber(option: string, text: string, least: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new RangeError(`${option} must be a whole number from ${least} up, received "${text}"`);
}

if (import.meta.main) {
  await main().catch((error) => {
    const cause = error instanceof AggregateError ? error.errors[0] : error;
    console.error(`${cause.message}\n${USAGE}`);
    Deno.exitCode = 2;
  });
}
