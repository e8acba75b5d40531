/** The word index of examples/ beside the same counting code in a plain loop. */

import { indexWords } from "../examples/word_index.ts";
import { countSpellings, fold } from "../examples/word_index/words.ts";
import { readPieces } from "../examples/word_index/files.ts";
import { startLocales } from "../mod.ts";
import { randomWords, seededRandom } from "./support/data.ts";
import { fixture, row, timed, timedAsync } from "./support/row.ts";

/** Writes 100 MB. As in prose, words have Zipf's frequencies, and common ones are short. */
function writeText(): string {
  const words = randomWords(50_000)
    .map((word, rank) => word.slice(0, Math.ceil(Math.log(rank + 2) / Math.log(3))))
    .map((word, rank) => rank % 50 === 49 ? `É${word}` : word);
  const random = seededRandom(8);
  const word = () => words[Math.floor(words.length ** random()) - 1];
  const lines = Array.from({ length: 100_000 }, () => Array.from({ length: 12 }, word).join(" "));
  const passage = new TextEncoder().encode(`${lines.join(".\n")}.\n`);
  const path = Deno.makeTempFileSync({ suffix: ".txt" });
  for (let size = 0; size < 100_000_000; size += passage.length) {
    Deno.writeFileSync(path, passage, { append: true });
  }
  return path;
}

const file = fixture(writeText, (path) => Deno.removeSync(path));

function pieces(path: string): Iterable<Uint8Array> {
  return readPieces([path], {
    onRead() {},
    onError(_path, cause) {
      throw new Error(cause);
    },
  });
}

function digest(counts: Iterable<[string, number]>): number {
  return Iterator.from(counts).reduce((sum, [word, count]) => sum + word.length * count ** 2, 0);
}

row({
  id: "demo-100mb",
  work: "The word index demo, 100 MB in one file",
  target: 1.5,
  needs: ["read", "write"],
  samples: 2,
  ours(timer) {
    const path = file();
    return timedAsync(timer, async () => {
      await using _cluster = await startLocales();
      return digest((await indexWords(pieces(path))).index);
    });
  },
  peers: {
    "a plain loop"(timer) {
      const path = file();
      return timed(timer, () => {
        const [spellings, words] = [new Map<string, number>(), new Map<string, number>()];
        for (const piece of pieces(path)) countSpellings(piece, spellings);
        for (const [spelling, count] of spellings) {
          const word = fold(spelling);
          words.set(word, (words.get(word) ?? 0) + count);
        }
        return digest(words);
      });
    },
  },
});
