// A server whose own thread, on SIGUSR2, is busy until a file is written to.

import { serveLocale } from "../../../lib/redis/mod.ts";

const [url, group, gate] = Deno.args, secret = Deno.env.get("CLOISTER_SECRET")!;
Deno.addSignalListener("SIGUSR2", () => {
  console.log("busy");
  const cell = new Int32Array(new SharedArrayBuffer(4));
  while (Deno.statSync(gate).size === 0) Atomics.wait(cell, 0, 0, 20);
});
await serveLocale(url, { group, secret, maxTaskPar: 1 });
