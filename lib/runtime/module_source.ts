// The text of a module, as this thread would load it.

import { isGranted } from "./permissions.ts";
import { builtin, RUNTIME } from "./platform.ts";

/** Undefined if it cannot be read. It runs nothing, and never prompts. */
export async function readModuleSource(url: URL): Promise<string | undefined> {
  try {
    if (url.protocol === "file:") {
      if (!isGranted({ name: "read", path: url })) return undefined;
      return await builtin("node:fs/promises").readFile(url, "utf8");
    }
    if (RUNTIME !== "deno" || !/^https?:$/.test(url.protocol)) return undefined;
    const host = `${url.hostname}:${url.port || (url.protocol === "https:" ? 443 : 80)}`;
    if (!isGranted({ name: "import", host })) return undefined;
    // An import, unlike a fetch, gives the copy in Deno's cache, which is the one that would run.
    const module = await import(
      /* @vite-ignore */ /* webpackIgnore: true */ url.href,
      { with: { type: "text" } }
    );
    return module.default;
  } catch {
    return undefined;
  }
}
