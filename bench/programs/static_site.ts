/** The static site of examples/. Each build is a process of its own, so start-up counts. It needs Deno. */

import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { newFolder, removeFolder } from "./files.ts";
import { program, total } from "./program.ts";

const PAGES = 600;
const LINES_OF_CODE = 300;

const pathOf = (relative: string) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));

function textsIn(folder: string, extension: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(extension)).sort()
    .map((name) => readFileSync(join(folder, name), "utf8"));
}

/** Each page is one of the manual's, followed by a listing from the library. */
function writePages(folder: string, count: number): void {
  const manual = textsIn(pathOf("docs"), ".md");
  const code = textsIn(pathOf("lib"), ".ts").join("").split("\n");
  mkdirSync(folder);
  for (let page = 0; page < count; page++) {
    const first = page * LINES_OF_CODE % (code.length - LINES_OF_CODE);
    const listing = code.slice(first, first + LINES_OF_CODE).join("\n");
    const text = `${manual[page % manual.length]}\n~~~~ts\n${listing}\n~~~~\n`;
    writeFileSync(join(folder, `${page}.md`), text);
  }
}

/** Gives the folder of the site. */
function build(folder: string, source: string, ...flags: string[]): string {
  const site = join(folder, "site"), script = pathOf("examples/static_site.ts");
  execFileSync(process.execPath, ["run", "-RW", script, ...flags, join(folder, source), site]);
  return site;
}

export const staticSite = program<string, string>({
  work: `A site of ${PAGES} pages, by marked and highlight.js, with start-up`,
  target: 1.4,
  input() {
    const folder = newFolder();
    writePages(join(folder, "pages"), PAGES);
    writePages(join(folder, "one-page"), 1);
    return folder;
  },
  cleanUp: removeFolder,
  ours: (folder) => Promise.resolve(build(folder, "pages")),
  plain: (folder) => build(folder, "pages", "--plain"),
  serialMs(folder) {
    const start = performance.now();
    build(folder, "one-page");
    return performance.now() - start;
  },
  checksum(site) {
    const characters = total(textsIn(site, ".html").map(({ length }) => length));
    rmSync(site, { recursive: true }); // So that the next build is not credited with these pages.
    return characters;
  },
});
