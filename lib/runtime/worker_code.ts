// Where a new thread gets its code: from the library's own main module.

import { RUNTIME } from "./platform.ts";

let mainModule: string;

export function provideMainModule(url: string): void {
  mainModule = url;
}

/** The module that a thread runs. */
export function workerCode(workerUrl?: string | URL): URL | Promise<URL> {
  return new URL(workerUrl ?? mainModule, globalThis.location?.href);
}

/** Asked beforehand, since Deno would prompt or complain once for every thread. */
export function checkWorkerCode(action: string, workerUrl?: string | URL): void {
  const path = new URL(workerUrl ?? mainModule, globalThis.location?.href);
  if (RUNTIME !== "deno" || path.protocol !== "file:" || Deno.build.standalone) return;
  if (Deno.permissions.querySync({ name: "read", path }).state === "granted") return;
  throw new Deno.errors.NotCapable(
    `Cannot ${action}: Deno must read ${path} to start a thread; run with --allow-read`,
  );
}
