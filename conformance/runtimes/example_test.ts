// examples/browser, as a visitor uses it.

import { join } from "node:path";
import { assert, assertEquals, assertMatch } from "../../spec/deps.ts";
import { bundlerReady } from "../install/bundler.ts";
import { scratch, serving } from "../install/commands.ts";
import { launch, newPage } from "./browser.ts";
import { TESTED, testOn } from "./tools.ts";

const MARKUP = "<img src=x onerror=alert(1)>.txt";
const REPEATS = 60_000;

/** The long file's pieces end inside words, and inside characters. */
const FILES = {
  "long.txt": "The théâtre, the <b>theme</b>; ΟΔΟΣ 𝒜\n".repeat(REPEATS),
  "utf16.txt": Uint8Array.of(255, 254, 84, 0, 72, 0, 69, 0),
  "empty.txt": "",
  [MARKUP]: Uint8Array.of(116, 104, 101, 32, 233, 32),
};

const rowsOf = (id: string) =>
  `[...document.querySelectorAll("#${id} tr")].map((row) => row.innerText.split(/\\s+/).join(" "))`;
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
    assertEquals(
      await page.evaluate("problems.textContent"),
      `Skipped ${MARKUP}: it is not valid UTF-8`,
    );
    assertEquals(await page.evaluate('problems.querySelector("bdi").textContent'), MARKUP);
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
    assertEquals(errors, []);
  });
}
