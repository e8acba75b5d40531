/** Programs that read files. */

import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { moduleTask, parallel } from "@cloister/cloister";
import { seededRandom } from "../support/data.ts";
import { chunks, program, total } from "./program.ts";

export function newFolder(): string {
  return mkdtempSync(join(tmpdir(), "cloister-bench-"));
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true });
}

function pathsIn(folder: string): string[] {
  return readdirSync(folder).sort().map((name) => join(folder, name));
}

export function hashFile(path: string): string {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

export function hashFiles(paths: string[]): string[] {
  return paths.map(hashFile);
}

export const hashFolder = program({
  work: "SHA-256 of a folder of 400 files, 100 MB",
  target: 1.5,
  input() {
    const folder = newFolder(), random = seededRandom(7);
    for (let i = 0; i < 400; i++) {
      writeFileSync(join(folder, `${i}.bin`), new Uint8Array(1e6 * random() ** 3).fill(i));
    }
    return folder;
  },
  cleanUp: removeFolder,
  ours: (folder) =>
    parallel(pathsIn(folder)).map(moduleTask<typeof hashFile>(import.meta.url, "hashFile"))
      .toArray(),
  plain: (folder) => hashFiles(pathsIn(folder)),
  async piscina(folder, pool) {
    const paths = pathsIn(folder);
    const parts = chunks(paths.length, pool)
      .map((bounds) => pool.run(import.meta.url, hashFiles, paths.slice(...bounds)));
    return (await Promise.all(parts)).flat();
  },
  checksum: (digests) => total(digests.map((digest, i) => i * parseInt(digest.slice(0, 4), 16))),
});
