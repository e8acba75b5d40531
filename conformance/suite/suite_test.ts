// The suite and the manual, tested as a whole.

import { assertEquals } from "../../spec/deps.ts";
import { filesNamed } from "../harness/catalog.ts";
import { lacks } from "../install/commands.ts";
import "./catalog_cases.ts";
import "./docs_cases.ts";
import "./runner_cases.ts";

// It is in a test file, so that it cannot be forgotten itself.
Deno.test("suite: a test file imports each file of cases", { ignore: lacks("read") }, () => {
  const imported = filesNamed(/_test\.ts$/).flatMap((file) =>
    [...Deno.readTextFileSync(new URL(file)).matchAll(/^import "(.+)";/gm)]
      .map(([, path]) => new URL(path, file).href)
  );
  assertEquals(filesNamed(/_cases\.ts$/).filter((file) => !imported.includes(file)), []);
});
