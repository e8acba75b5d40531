/** The word index of examples/ beside the same counting code in a plain loop. */

import { indexWords } from "../examples/word_index.ts";
import { countSpellings, fold, piecesOf } from "../examples/word_index/words.ts";
import { readTexts } from "../examples/word_index/files.ts";
import { startLocales } from "../mod.ts";
import { randomWords, seededRandom } from "./support/data.ts";
import { fixture, row, timedAsync } from "./support/row.ts";

/** Writes 100 MB in lines of 12 words. The 50,000 words have Zipf's frequencies, as in prose. */
function writeText(): string {
  const words = randomWords(50_000).map((word, i) => i % 50 === 49 ? `É${word}` : word);
  const random = seededRandom(8);
  const word = () => words[Math.floor(words.length ** random()) - 1];
  const lines = Array.from({ length: 100_000 }, () => Array.from({ length: 12 }, word).join(" "));
  const tenth = new TextEncoder().encode(lines.join(".\n")).subarray(0, 10_000_000);
  const path = Deno.makeTempFileSync({ suffix: ".txt" });
  for (let i = 0; i < 10; i++) Deno.writeFileSync(path, tenth, { append: true });
  return path;
}

const file = fixture(writeText, (path) => Deno.removeSync(path));

function texts(path: string): AsyncIterable<Uint8Array> {
  return readTexts([path], {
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
  samples: 3,
  ours(timer) {
    const path = file();
    return timedAsync(timer, async () => {
      await using _cluster = await startLocales();
      return digest((await indexWords(texts(path))).index);
    });
  },
  peers: {
    "a plain loop"(timer) {
      const path = file();
      return timedAsync(timer, async () => {
        const [spellings, words] = [new Map<string, number>(), new Map<string, number>()];
        for await (const text of texts(path)) {
          for (const piece of piecesOf(text)) countSpellings(piece, spellings);
        }
        for (const [spelling, count] of spellings) {
          const word = fold(spelling);
          words.set(word, (words.get(word) ?? 0) + count);
        }
        return digest(words);
      });
    },
  },
});
