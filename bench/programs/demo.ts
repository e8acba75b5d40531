/** The word index of examples/, beside the same reading and counting code. It needs Deno. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { indexWords } from "../../examples/word_index.ts";
import { readPieces } from "../../examples/word_index/files.ts";
import { countSpellings, foldCounts } from "../../examples/word_index/words.ts";
import { newFolder, removeFolder } from "./files.ts";
import { checksumOfTotals, mergeTotals, program, prose } from "./program.ts";

function piecesIn(folder: string): Generator<Uint8Array> {
  return readPieces([folder], {
    onRead() {},
    onError(_path, cause) {
      throw new Error(cause);
    },
  });
}

function countAll(pieces: Iterable<Uint8Array>): Map<string, number> {
  const spellings = new Map<string, number>();
  for (const piece of pieces) countSpellings(piece, spellings);
  return spellings;
}

export function countBuffers(buffers: ArrayBufferLike[]): Map<string, number> {
  return countAll(buffers.map((buffer) => new Uint8Array(buffer)));
}

export const demo = program<string, Iterable<[string, number]>>({
  work: "The word index demo, on 100 MB of prose",
  target: 1.5,
  input() {
    const folder = newFolder();
    writeFileSync(join(folder, "prose.txt"), prose(1e8));
    return folder;
  },
  cleanUp: removeFolder,
  ours: async (folder) => (await indexWords(piecesIn(folder))).index,
  plain: (folder) => foldCounts(countAll(piecesIn(folder))),
  async piscina(folder, pool) {
    const pieces = piecesIn(folder), counts: Map<string, number>[] = [];
    const nextBatch = () =>
      Array.from({ length: 64 }).flatMap(() => pieces.next().value?.buffer ?? []);
    await Promise.all(Array.from({ length: 2 * pool.threads }, async () => {
      for (let batch; (batch = nextBatch()).length > 0;) {
        counts.push(await pool.run(import.meta.url, countBuffers, batch));
      }
    }));
    return foldCounts(mergeTotals(counts));
  },
  checksum: checksumOfTotals,
});
