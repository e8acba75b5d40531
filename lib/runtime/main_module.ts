// A thread that loads the program's main module runs the program again, unless that has a guard. It
// would find that out only by repeating all that the program has done, so the source is read first.

import { readTextFile } from "./file_system.ts";
import { absoluteUrl } from "./module_address.ts";
import { isGranted } from "./permissions.ts";
import { RUNTIME } from "./platform.ts";
import { isOurThread } from "./this_thread.ts";

export const GUARD_REMEDY = "put the program's own work under if (import.meta.main), or move the " +
  "tasks to a module of their own";

/** `import.meta.main`, what programs write in its place, and work that a thread does not run. */
const GUARD =
  /(meta|require)\.main\b|isMainThread|argv\[1\]|Main\w*\(\s*import\.meta|Deno\.(test|bench)\b/;

let main: { readonly url: string | undefined; lacksGuard?: boolean } | undefined;
let hasWarned = false;

/** For a module whose `import.meta.main` is true, which is surer than the command line. */
export function noteMain(url: string): void {
  if (!isOurThread()) main = { url };
}

function mainUrl(): string | undefined {
  if (RUNTIME === "browser" || isOurThread()) return undefined;
  return RUNTIME === "deno" ? Deno.mainModule : absoluteUrl(globalThis.process.argv[1]);
}

function isUnguardedMain(url: string): boolean {
  main ??= { url: mainUrl() };
  if (url !== main.url) return false;
  if (main.lacksGuard === undefined) {
    const source = readIfAllowed(new URL(url));
    main.lacksGuard = source !== undefined && !GUARD.test(source);
  }
  return main.lacksGuard;
}

function complaint(url: string): string {
  return `each thread would load the main module, ${url}, and so run the program again; ` +
    GUARD_REMEDY;
}

export function checkMainIsGuarded(action: string, url: string): void {
  if (isUnguardedMain(url)) throw new Error(`Cannot ${action}: ${complaint(url)}`);
}

/** For a module task, whose module may have a guard of a kind that is not known here. */
export function warnIfMainIsUnguarded(url: string): void {
  if (hasWarned || !isUnguardedMain(url)) return;
  hasWarned = true;
  console.warn(`Cloister: it seems that ${complaint(url)}`);
}

function readIfAllowed(path: URL): string | undefined {
  if (path.protocol !== "file:") return undefined;
  try {
    return isGranted({ name: "read", path }) ? readTextFile(path) : undefined;
  } catch {
    return undefined;
  }
}
