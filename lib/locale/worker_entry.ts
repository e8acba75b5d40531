// The main module of every pool thread. The host imports it for its URL, which keeps the worker in
// the module graph that `deno cache`, `deno pack` and `deno compile` follow.

import type { Setup } from "./transport/protocol.ts";

export const WORKER_URL: string = import.meta.url;
export const WORKER_NAME = "cloister-locale";

if (Reflect.get(globalThis, "name") === WORKER_NAME) {
  // Imported late, since the worker needs the whole library, which needs this module.
  addEventListener("message", async (event) => {
    const { serve } = await import("./worker.ts");
    serve((event as MessageEvent<Setup>).data);
  }, { once: true });
}
