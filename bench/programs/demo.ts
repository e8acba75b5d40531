/** The word index of examples/, beside the same counting code. It needs Deno. */

import { countWords } from "../../examples/word_index.ts";
import {
  countPiece,
  type Counts,
  foldCounts,
  mergeCounts,
} from "../../examples/word_index/words.ts";
import { blocksOf, newFile, removeFile } from "./plain_lines.ts";
import { checksumOfTotals, program, prose } from "./program.ts";

const BLOCKS_PER_TASK = 16;

function noCounts(): Counts {
  return { spellings: new Map(), shares: [{ locale: 0, pieces: 0, characters: 0, words: 0 }] };
}

export function countBuffers(buffers: ArrayBufferLike[]): Counts {
  return buffers.map((buffer) => new TextDecoder().decode(new Uint8Array(buffer)))
    .reduce(countPiece, noCounts());
}

export const demo = program<string, Iterable<[string, number]>>({
  work: "The word index demo, on 100 MB of prose",
  target: 1.5,
  input: () => newFile("prose.txt", prose(1e8)),
  cleanUp: removeFile,
  ours: async (path) => foldCounts(await countWords(path)),
  async plain(path) {
    const counts = noCounts();
    for await (const block of blocksOf(path)) countPiece(counts, new TextDecoder().decode(block));
    return foldCounts(counts);
  },
  async piscina(path, pool) {
    const blocks = blocksOf(path), counts: Counts[] = [];
    async function nextBatch(): Promise<ArrayBufferLike[]> {
      const steps = await Promise.all(Array.from({ length: BLOCKS_PER_TASK }, () => blocks.next()));
      return steps.flatMap(({ value }) => value?.slice().buffer ?? []);
    }
    await Promise.all(Array.from({ length: 2 * pool.threads }, async () => {
      for (let batch; (batch = await nextBatch()).length > 0;) {
        counts.push(await pool.run(import.meta.url, countBuffers, batch));
      }
    }));
    return foldCounts(counts.reduce(mergeCounts));
  },
  checksum: checksumOfTotals,
});
