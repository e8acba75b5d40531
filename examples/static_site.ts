/**
 * Builds a folder of Markdown into a site with highlighted code, on every core. `--plain` does it on
 * one thread, and `--check` does both and asserts that the two sites are the same.
 *
 *     deno run -RW examples/static_site.ts [--plain | --check] SOURCE OUTPUT
 */

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parallel, startLocales } from "../mod.ts";
import { buildPage, escapeHtml, layOut, type Page } from "./static_site/pages.ts";

const [source, output, ...extra] = Deno.args.filter((arg) => !/^--(plain|check)$/.test(arg));
if (output === undefined || extra.length > 0 || source.startsWith("--")) {
  console.error("Usage: static_site.ts [--plain | --check] SOURCE OUTPUT");
  Deno.exit(2);
}

const folders = { source, output };
const files = readdirSync(source, { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md")).sort();

const inLoop = () => files.map((file) => buildPage(file, folders));

async function onThreads(): Promise<Page[]> {
  // Optional, but threads that start by themselves delay the exit by up to half a second.
  await using _cluster = await startLocales();
  return await parallel(files).map(buildPage, folders).toArray();
}

const pages = Deno.args.includes("--plain") ? inLoop() : await onThreads();

const link = ({ path, title }: Page) =>
  `<li><a href="${path.split(/[\\/]/).map(encodeURIComponent).join("/")}">${escapeHtml(title)}</a>`;
mkdirSync(output, { recursive: true });
if (!pages.some(({ path }) => path === "index.html")) {
  writeFileSync(
    join(output, "index.html"),
    layOut("Pages", `<ul>${pages.map(link).join("")}</ul>`),
  );
}
console.log(`Built ${pages.length} pages in ${output}`);

if (Deno.args.includes("--check")) {
  const read = () => pages.map(({ path }) => readFileSync(join(output, path), "utf8"));
  const built = read();
  assert.deepEqual(inLoop(), pages);
  assert.deepEqual(read(), built);
  console.log("A plain loop builds the same");
}
