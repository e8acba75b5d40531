// examples/browser, as a visitor uses it.

import { join } from "node:path";
import { assert, assertEquals, assertMatch } from "../../spec/deps.ts";
import { bundlerReady } from "../install/bundler.ts";
import { scratch, serving } from "../install/commands.ts";
import { launch, newPage } from "./browser.ts";
import { TESTED, testOn } from "./tools.ts";

const MARKUP = "<img src=x onerror=alert(1)>.txt";
const REPEATS = 60_000;

/** The long file has several blocks. The last has a word before its fault, which must not count. */
const FILES = {
  "long.txt": "The théâtre, the <b>theme</b>; ΟΔΟΣ 𝒜\n".repeat(REPEATS),
  "utf16.txt": Uint8Array.of(255, 254, 84, 0, 72, 0, 69, 0),
  "empty.txt": "",
  [MARKUP]: Uint8Array.of(116, 104, 101, 10, 233, 32),
};

const rowsOf = (id: string) =>
  `[...document.querySelectorAll("#${id} tr")].map((row) => row.innerText.split(/\\s+/).join(" "))`;
const FILES_READ = "[...read.children].map((item) => item.textContent)";
const NO_MATCH = 'document.getElementById("no-match").textContent';
const statusIs = (start: string) =>
  `document.getElementById("status").textContent.startsWith("${start}")`;

for (const runtime of TESTED.filter(({ isBrowser }) => isBrowser)) {
  testOn([runtime], `${runtime.name}: the example counts, charts and searches files`, async () => {
    using folder = scratch(FILES);
    await bundlerReady();
    await using server = await serving(["deno", "run", "-A", "examples/browser/serve.ts"]);
    await using browser = await launch(runtime);
    const page = await newPage(browser);
    const errors: unknown[] = [];
    page.on("pageerror", (error: unknown) => errors.push(error));
    await page.goto(server.url);
    await page.waitForFunction(statusIs("Ready"));
    await page.evaluate(`globalThis.shares = [];
      new MutationObserver(() => shares.push(progress.value)).observe(progress, { attributes: true })`);

    const paths = Object.keys(FILES).map((name) => join(folder.path, name));
    await (await page.$("#files")).uploadFile(...paths);
    await page.waitForFunction(statusIs("Done"));
    assertEquals(await page.evaluate(rowsOf("chart")), [
      "the 120,001",
      "b 120,000",
      "theme 60,000",
      "théâtre 60,000",
      "οδος 60,000",
      "𝒜 60,000",
    ]);
    const shares: number[] = await page.evaluate("shares");
    assertEquals(shares, shares.toSorted((a, b) => a - b));
    assertEquals([shares[0], shares.at(-1)], [0, 1]);
    assertEquals(await page.evaluate(FILES_READ), [
      "long.txt: 480,000 words",
      "utf16.txt: 1 word",
      "empty.txt: 0 words",
      `${MARKUP}: skipped (line 2: it is not valid UTF-8)`,
    ]);
    assertEquals(await page.evaluate('read.querySelector(".skipped bdi").textContent'), MARKUP);
    assert(await page.evaluate("document.images.length === 0"));

    await page.type("#prefix", "THE");
    assertEquals(await page.evaluate(rowsOf("matches")), ["the 120,001", "theme 60,000"]);

    await page.evaluate(`{
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(["then"], "more.txt"));
      const event = new Event("drop", { bubbles: true });
      drop.dispatchEvent(Object.assign(event, { dataTransfer }));
    }`);
    await page.waitForFunction(`${statusIs("Done")} && chart.rows.length === 7`);
    assertMatch(`${await page.evaluate(rowsOf("matches"))}`, /theme 60,000,then 1$/);
    assertEquals(await page.evaluate(NO_MATCH), "");

    await page.type("#prefix", "<img>");
    assertEquals(await page.evaluate(rowsOf("matches")), []);
    assertEquals(await page.evaluate(NO_MATCH), "No word starts with “THE<img>”.");

    // The reset comes while a file is being counted, and the sample straight after it.
    await page.evaluate(`{
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(["lost\\n".repeat(1e6)], "lost.txt"));
      drop.dispatchEvent(Object.assign(new Event("drop", { bubbles: true }), { dataTransfer }));
      setTimeout(() => (reset.click(), sample.click()));
    }`);
    await page.waitForFunction(`${statusIs("Done")} && read.textContent.startsWith("sample")`);
    assertEquals(await page.evaluate(FILES_READ), ["sample.txt: 97 words"]);
    assertEquals((await page.evaluate(rowsOf("chart")))[0], "the 13");

    await page.click("#reset");
    await page.waitForFunction(statusIs("Ready"));
    const left = `[...${FILES_READ}, ...${rowsOf("chart")}, ...${rowsOf("matches")}]`;
    assertEquals(await page.evaluate(left), []);
    assertEquals(errors, []);
  });
}
