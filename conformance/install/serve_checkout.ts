import { join } from "node:path";
import { ROOT } from "./commands.ts";

/** Serves this checkout's modules on a free loopback port. */
export function serveCheckout(): Deno.HttpServer<Deno.NetAddr> {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    const source = await Deno.readFile(join(ROOT, new URL(url).pathname));
    return new Response(source, { headers: { "content-type": "application/typescript" } });
  });
}
