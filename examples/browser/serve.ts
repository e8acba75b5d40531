/**
 * Bundles the page, and serves it on this machine with the two headers that shared memory needs.
 *
 *     deno task browser [--port N]
 */

import { parseArgs } from "node:util";
import { fileURLToPath } from "node:url";

const USAGE = "Usage: deno task browser [--port N]";

const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

async function bundle(): Promise<string> {
  const entry = fileURLToPath(import.meta.resolve("./page.ts"));
  const args = ["bundle", "--quiet", "--platform=browser", "--minify", entry];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  const text = new TextDecoder().decode(success ? stdout : stderr);
  if (!success) throw new Error(`Cannot bundle the page: ${text}`);
  return text;
}

async function main(): Promise<void> {
  const { port, help } = parseArgs({
    args: Deno.args,
    options: { port: { type: "string", default: "0" }, help: { type: "boolean", short: "h" } },
  }).values;
  if (help) return console.log(USAGE);
  if (!/^\d+$/.test(port) || Number(port) > 65535) {
    throw new RangeError(`--port must be a whole number up to 65535, received "${port}"`);
  }
  const files = new Map([
    ["/", ["text/html", Deno.readTextFileSync(new URL("index.html", import.meta.url))]],
    ["/page.js", ["text/javascript", await bundle()]],
  ]);
  Deno.serve({
    hostname: "127.0.0.1",
    port: Number(port),
    onListen: ({ port }) => console.log(`Open http://127.0.0.1:${port}/`),
  }, ({ url }) => {
    const [type, body] = files.get(new URL(url).pathname) ?? [];
    if (body === undefined) return new Response("Not found", { status: 404 });
    return new Response(body, { headers: { ...ISOLATION, "Content-Type": type } });
  });
}

await main().catch((error) => {
  console.error(`${error.message}\n${USAGE}`);
  Deno.exitCode = 2;
});
