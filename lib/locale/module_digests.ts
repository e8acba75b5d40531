// Machines load a task's module each from their own disk or cache, where it may be of another age.
// So before a thread loads one, it has the program compare digests of its text, and of the text of
// what it imports by relative paths.

import { toHex } from "../internal/hex.ts";
import { IS_BUNDLED } from "../runtime/bundles/packaging.ts";
import { readModuleSource } from "../runtime/module_source.ts";
import { beforeLoads } from "../runtime/modules.ts";
import { resultOf, startedScheduler, startGroup } from "./dispatch.ts";
import { isElsewhere, locales } from "./locale.ts";
import type { Request } from "./transport/protocol.ts";

/** The request is `[COMPARE_JOB, digests]`. It throws if the run has met another text. */
export const COMPARE_JOB = "compare modules";
/** In place of a locale, the program's own thread. No pool hosts it, so each forwards its jobs. */
export const PROGRAM_THREAD = -2;

/** By URL. */
export type Digests = Map<string, string>;

/** Bounds the work for a module that leads into a large library. */
const MAX_MODULES = 256;
const RELATIVE_IMPORT =
  /(?:^|;)\s*(?:import\s*|(?:import|export)\b[^;"'`=(]*?\bfrom\s*)["'](\.\.?\/[^"'\n]+)["']/gm;

/** The modules whose digests the program has accepted from this thread. */
const compared = new Set<string>();

beforeLoads(async (url) => {
  const scheduler = startedScheduler();
  if (scheduler === undefined || !locales().some(isElsewhere)) return;
  const digests = await digestsFrom(url);
  if (digests.size === 0) return;
  const jobs = [{ locale: PROGRAM_THREAD, request: [COMPARE_JOB, digests] satisfies Request }];
  resultOf((await startGroup(scheduler, { jobs, atOnce: false }).outcomes)[0]);
  for (const url of digests.keys()) compared.add(url);
});

/** Undefined if the module cannot be read here. */
export async function readDigest(url: string): Promise<string | undefined> {
  const source = await readModuleSource(new URL(url));
  return source === undefined ? undefined : await digestOf(source);
}

async function digestsFrom(entry: string): Promise<Digests> {
  const digests: Digests = new Map(), urls = new Set([entry]); // It grows while it is iterated.
  for (const url of urls) {
    if (digests.size === MAX_MODULES) break;
    if (compared.has(url) || isOfLibrary(url)) continue;
    const source = await readModuleSource(new URL(url));
    if (source === undefined) continue;
    digests.set(url, await digestOf(source));
    for (const [, path] of source.matchAll(RELATIVE_IMPORT)) urls.add(new URL(path, url).href);
  }
  return digests;
}

/** Its version is compared as the machines meet. */
function isOfLibrary(url: string): boolean {
  if (IS_BUNDLED) return false;
  const base = import.meta.url; // Given to `new URL` directly, it has bundlers look for the file.
  return ["../", "../../mod."].some((path) => url.startsWith(new URL(path, base).href));
}

/** Line ends differ between checkouts, and change no program. */
async function digestOf(source: string): Promise<string> {
  const bytes = new TextEncoder().encode(source.replaceAll("\r\n", "\n"));
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
}
