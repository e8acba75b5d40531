// The examples of marked functions. Given --check, each asserts what it claims.

import { join } from "node:path";
import { assertStringIncludes } from "../../spec/deps.ts";
import { lacks, output, scratch } from "../install/commands.ts";

const ignore = lacks("read", "write", "run");

Deno.test("examples: static_site builds what a plain loop does", { ignore }, async () => {
  using folder = scratch({
    "in/a.md": "# Tom & Jerry\n[next](deep/b.md#top)",
    "in/deep/b.md": "```js\nconst less = 1 < 2;\n```",
  });
  const [source, site] = ["in", "out"].map((name) => join(folder.path, name));
  const command = ["deno", "run", "-RW", "examples/static_site.ts", "--check", source, site];
  assertStringIncludes(await output(command), "builds the same");
  const read = (name: string) => Deno.readTextFileSync(join(site, name));
  assertStringIncludes(read("a.html"), 'href="deep/b.html#top"');
  assertStringIncludes(read("deep/b.html"), '<span class="hljs-keyword">const</span>');
  assertStringIncludes(read("index.html"), '<a href="a.html">Tom &#38; Jerry</a>');
});

Deno.test("examples: http_server passes its own check", { ignore }, async () => {
  const command = ["deno", "run", "-R", "--allow-net=127.0.0.1", "examples/http_server.ts"];
  assertStringIncludes(await output([...command, "--check"]), "are right");
});
