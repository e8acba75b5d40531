// Finds the other runtimes, and the tools that test the library on them.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import type { Place } from "../../spec/tools/runner/platform.ts";
import { lacks, ROOT } from "../install/commands.ts";

export interface Runtime extends Place {
  /** As `--runtimes` and CLOISTER_RUNTIMES name it. */
  readonly id: string;
  readonly name: string;
  readonly isBrowser: boolean;
  /** Its program, if it can be run here. */
  readonly path: string | undefined;
}

const allowed = !lacks("read", "write", "net", "env", "run");
const setting = (name: string) => allowed ? Deno.env.get(name) : undefined;

const PACKAGES = join(setting("CLOISTER_TOOLS") ?? join(ROOT, ".ci/tools"), "node_modules");

export const hasTools = allowed && existsSync(join(PACKAGES, "esbuild"));

/** CI sets the variable, so that it cannot pass by ignoring these tests. */
export const required = setting("CLOISTER_REQUIRE_RUNTIMES") === "1";

export const INSTALL_HINT =
  'run "npm install --prefix .ci/tools", put the browsers on PATH, and give the tests -A';

export const toolPath = (path: string) => join(PACKAGES, path);

/** Loaded by path, so that a checkout with only Deno downloads none of them. */
export const loadTool = createRequire(toolPath("index.js"));

function runtime(id: string, name: string, kind: Place["kind"], places: string[]): Runtime {
  const chosen = setting(`CLOISTER_${id.toUpperCase()}`);
  const path = hasTools ? (chosen ? [chosen] : places).find((each) => existsSync(each)) : undefined;
  return { id, name, kind, isBrowser: kind === "browser", isFirefox: id === "firefox", path };
}

function onPath(...names: string[]): string[] {
  const folders = setting("PATH")?.split(delimiter) ?? [];
  return names.flatMap((name) => folders.map((folder) => join(folder, name)));
}

export const NODE_22 = runtime("node22", "Node 22", "node", [toolPath("node22/bin/node")]);
export const NODE_24 = runtime("node24", "Node 24", "node", [toolPath("node24/bin/node")]);
export const BUN = runtime("bun", "Bun", "bun", [toolPath(".bin/bun")]);
export const CHROMIUM = runtime(
  "chromium",
  "Chromium",
  "browser",
  onPath("chromium", "chromium-browser", "google-chrome"),
);
export const FIREFOX = runtime("firefox", "Firefox", "browser", onPath("firefox", "firefox-esr"));

export const RUNTIMES = [NODE_22, NODE_24, BUN, CHROMIUM, FIREFOX];

/** `list` is ids with commas between. "deno" names none of these. */
export function runtimesNamed(list: string): Runtime[] {
  return list.split(",").filter((id) => id !== "deno").map((id) => {
    const found = RUNTIMES.find((each) => each.id === id);
    if (found !== undefined) return found;
    const ids = ["deno", ...RUNTIMES.map(({ id }) => id)].join(", ");
    throw new RangeError(`There is no runtime "${id}"; the runtimes are ${ids}`);
  });
}

/** Those that an ordinary run tests. Firefox is left to the report and the soak. */
export const TESTED = runtimesNamed(setting("CLOISTER_RUNTIMES") ?? "node22,node24,bun,chromium");

/** Registers a test that needs these runtimes. Their drivers keep timers and sockets of their own. */
export function testOn(needs: Runtime[], name: string, fn: () => Promise<void>, ignore = false) {
  ignore ||= needs.some((runtime) => runtime.path === undefined || !TESTED.includes(runtime));
  Deno.test(name, { ignore, sanitizeOps: false, sanitizeResources: false }, fn);
}
