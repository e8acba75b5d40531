// The ways in which a user names a module, and what is special about the program's main one.

import { builtin, RUNTIME } from "./platform.ts";
import { isOurThread } from "./this_thread.ts";

export const GUARD_REMEDY = "put the program's own work under if (import.meta.main), or move the " +
  "tasks to a module of their own";

/** `import.meta.main`, and what programs write where the runtime lacks that. */
const GUARD = /meta\.main\b|require\.main\b|isMainThread|argv\[1\]|Main\w*\(\s*import\.meta/;

/** The main module, from when it marks something until it is seen to have a guard. */
let uncheckedMain: string | undefined;

/** The URL that an absolute URL or path stands for. */
export function absoluteUrl(address: unknown): string | undefined {
  if (address instanceof URL) return address.href;
  if (typeof address !== "string") return undefined;
  // A path comes first, since one with a drive letter is a URL too.
  if (RUNTIME !== "browser" && builtin("node:path").isAbsolute(address)) {
    return builtin("node:url").pathToFileURL(address).href;
  }
  if (address.startsWith("/")) return URL.parse(address, location.origin)?.href;
  return URL.canParse(address) ? address : undefined;
}

/** `isMain` is the module's `import.meta.main`, if that is known. */
export function noteIfMain(url: string, isMain: unknown): void {
  if (RUNTIME === "browser" || isOurThread()) return;
  if (isMain ?? (RUNTIME !== "deno" && url === absoluteUrl(globalThis.process.argv[1]))) {
    uncheckedMain = url;
  }
}

/** A thread would find this out only by repeating all that the program has done so far. */
export function checkMainIsGuarded(action: string, url: string): void {
  if (url !== uncheckedMain) return;
  const source = readIfAllowed(new URL(url));
  if (source === undefined || GUARD.test(source)) return void (uncheckedMain = undefined);
  throw new Error(
    `Cannot ${action}: each thread would load the main module, ${url}, and so run the program ` +
      `again; ${GUARD_REMEDY}`,
  );
}

function readIfAllowed(path: URL): string | undefined {
  if (path.protocol !== "file:") return undefined;
  const mayRead = RUNTIME !== "deno" ||
    Deno.permissions.querySync({ name: "read", path }).state === "granted";
  try {
    return mayRead ? builtin("node:fs").readFileSync(path, "utf8") : undefined;
  } catch {
    return undefined;
  }
}
