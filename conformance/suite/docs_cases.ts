/**
 * `deno check --doc` type-checks a block fenced as `ts`, and examples/blocks_test.ts runs it. They
 * skip one with no language, one marked `ignore` and one fenced with tildes, so none may be so.
 */

import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { assert, assertEquals } from "../../spec/deps.ts";
import { lacks, ROOT } from "../install/commands.ts";

const FENCES = ["```ts", "```sh", "```text", "```json", "```mermaid"];

function pages(): string[] {
  const names = readdirSync(join(ROOT, "docs"), { recursive: true, encoding: "utf8" })
    .map((name) => `docs/${name}`);
  return ["README.md", ...names.filter((name) => name.endsWith(".md"))];
}

/** Registers a test that `faultsOf` finds nothing on any page. */
function everyPage(name: string, faultsOf: (text: string, page: string) => string[]): void {
  Deno.test(`docs: ${name}`, { ignore: lacks("read") }, () => {
    const faults = pages().flatMap((page) =>
      faultsOf(Deno.readTextFileSync(join(ROOT, page)), page).map((fault) => `${page}: ${fault}`)
    );
    assertEquals(faults, []);
  });
}

const captures = (text: string, pattern: RegExp) =>
  [...text.matchAll(pattern)].map((match) => match[1]);

Deno.test("docs: the test task type-checks the manual's code blocks", () => {
  const words = config.tasks.test.split(" ");
  for (const word of ["--doc", "README.md", "docs"]) {
    assert(words.includes(word), `The test task lacks ${word}`);
  }
});

everyPage(
  "no code block escapes the tests",
  (text) =>
    captures(text, /^[ >]*((?:```|~~~).*)/gm).filter((fence, i) =>
      i % 2 === 0 && !FENCES.includes(fence)
    ),
);

everyPage(
  "every task that is named exists",
  (text) =>
    captures(text, /\bdeno(?:@[\d.]+)? task ([a-z][\w:-]*)/g).filter((task) =>
      !(task in config.tasks)
    ),
);

everyPage(
  "every relative link leads to a file",
  (text, page) =>
    captures(text.replaceAll(/```[^]*?```|`[^`]*`/g, ""), /\]\((?!\w+:)([^)#]+)/g)
      .filter((target) => !existsSync(join(ROOT, dirname(page), target))),
);

/** The anchor that GitHub gives a heading. */
const anchorOf = (heading: string) =>
  heading.toLowerCase().replaceAll(/[^\w -]/g, "").replaceAll(" ", "-");

everyPage(
  "every link to a section leads to a heading",
  (text, page) =>
    captures(text, /\]\((?!\w+:)((?:[^)#]+\.md)?#[^)]+)/g).filter((link) => {
      const [file, anchor] = link.split("#");
      const target = file === "" ? text : Deno.readTextFileSync(join(ROOT, dirname(page), file));
      return !captures(target, /^#+ (.*)/gm).map(anchorOf).includes(anchor);
    }),
);

Deno.test(
  "docs: the guide has at most 7,000 words, with its code",
  { ignore: lacks("read") },
  () => {
    const words = pages().filter((page) => page.startsWith("docs/guide"))
      .flatMap((page) => Deno.readTextFileSync(join(ROOT, page)).match(/\S+/g) ?? []);
    assert(words.length > 0 && words.length <= 7000, `The guide has ${words.length} words`);
  },
);
