// Where a new thread gets its code. That is the library's main module, unless a bundler has merged
// it with the user's program, which must not run again.

import { excerptLibrary } from "./bundles/excerpt.ts";
import { IS_BUNDLED, KEEPS_SOURCE_URLS, prebuiltWorker } from "./bundles/packaging.ts";
import { readTextFile } from "./file_system.ts";
import { isGranted } from "./permissions.ts";
import { builtin, RUNTIME } from "./platform.ts";
import { COPY_KEY, isOurThread } from "./this_thread.ts";

export const WORKER_URL_REMEDY = "bundle a module that only imports the library, as a file of " +
  "its own, and pass its URL to startLocales as workerUrl";

export const TASK_MODULE_REMEDY = "bundle the tasks as an ES module of their own too, and give " +
  "that file's URL to moduleTask, or to exportToThreads in place of import.meta";

/** Undefined in a bundle that cannot tell where it is. */
let mainModule: string | undefined;
let libraryModule: URL | Promise<URL> | undefined;
/** The modules that stand for each `workerUrl`. */
const userModules = new Map<string, URL>();

/** A bundle that is not an ES module has no `import.meta.url`, but may know its file. */
export function provideMainModule(url: string | undefined): void {
  const { document } = globalThis as { document?: { currentScript?: object | null } };
  mainModule = (KEEPS_SOURCE_URLS ? undefined : url) ??
    (typeof __filename === "string" && RUNTIME !== "browser"
      ? builtin("node:url").pathToFileURL(__filename).href
      : Reflect.get(document?.currentScript ?? {}, "src") || undefined);
}

/** The address of the bundle that holds the library, if there is one and it is known. */
export function bundleUrl(): string | undefined {
  return IS_BUNDLED ? mainModule : undefined;
}

/** The module that a thread runs. It is a promise only while it is first being fetched. */
export function workerCode(workerUrl?: string | URL): URL | Promise<URL> {
  if (workerUrl !== undefined) return userModule(resolve("start a thread", workerUrl));
  if (libraryModule !== undefined) return libraryModule;
  const code = IS_BUNDLED ? prebuiltWorker?.() ?? readExcerpt() : new URL(mainModule!);
  if (code instanceof URL) return libraryModule = startable(code);
  return libraryModule = code.then((text) => libraryModule = moduleFromText(text), (error) => {
    libraryModule = undefined;
    throw error;
  });
}

/** Whether threads run a piece of the user's bundle, which may turn out not to stand alone. */
export function runsExcerpt(workerUrl?: string | URL): boolean {
  return IS_BUNDLED && prebuiltWorker === undefined && workerUrl === undefined;
}

/** Permission is asked beforehand, since Deno would prompt or complain once for every thread. */
export function checkWorkerCode(action: string, workerUrl?: string | URL): void {
  const own = IS_BUNDLED && prebuiltWorker !== undefined ? undefined : mainModule;
  const path = workerUrl === undefined ? URL.parse(own ?? "") : resolve(action, workerUrl);
  if (workerUrl === undefined && path !== null && isFileOutOfReach(path.href)) {
    throw new Error(
      `Cannot ${action}: the bundler has left the library's address as ${path}, which a page ` +
        `cannot load; use the npm package in place of the sources, or ${WORKER_URL_REMEDY}`,
    );
  }
  if (RUNTIME !== "deno" || path?.protocol !== "file:" || Deno.build.standalone) return;
  if (isGranted({ name: "read", path })) return;
  throw new Deno.errors.NotCapable(
    `Cannot ${action}: Deno must read ${path} to start a thread; run with --allow-read`,
  );
}

/** In a bundle, `import.meta.url` has become the whole program's, which a thread would run again. */
export function checkTaskModule(action: string, url: string): void {
  if (isFileOutOfReach(url)) {
    throw new TypeError(
      `Cannot ${action}: the task's module, ${url}, is a file, which a page cannot load; ` +
        TASK_MODULE_REMEDY,
    );
  }
  if (!IS_BUNDLED || url !== mainModule || isOurThread() || userModules.has(url)) return;
  throw new TypeError(
    `Cannot ${action}: the task's module, ${url}, is the bundled program, which would run ` +
      `again; ${TASK_MODULE_REMEDY}`,
  );
}

function isFileOutOfReach(url: string): boolean {
  return RUNTIME === "browser" && url.startsWith("file:") && /^https?:/.test(location.origin);
}

function resolve(action: string, workerUrl: string | URL): URL {
  const url = URL.parse(workerUrl, RUNTIME === "browser" ? location.href : undefined);
  if (url !== null) return url;
  throw new TypeError(
    `Cannot ${action}: workerUrl must be absolute, as new URL("./worker.js", import.meta.url) ` +
      `is, received ${JSON.stringify(workerUrl)}`,
  );
}

/**
 * Where it can, a thread imports the user's module from a small one. That sees whether the library
 * came with it, and leaves `import.meta.main` false there. A page's policy may forbid such modules.
 */
function userModule(url: URL): URL {
  if (!userModules.has(url.href)) {
    const complaint = JSON.stringify(`the workerUrl ${url} does not import the library`);
    const text = importing(
      url,
      `if (!globalThis[Symbol.for("${COPY_KEY.description}")]) throw new Error(${complaint});`,
    );
    userModules.set(url.href, RUNTIME === "browser" ? startable(url) : moduleFromText(text));
  }
  return userModules.get(url.href)!;
}

/**
 * Some modules are better imported than started as a worker. A page cannot start one of another
 * origin, Node no file if it was given --input-type, and `deno test` checks its types each time.
 */
function startable(url: URL): URL {
  const direct = RUNTIME === "browser" ? url.origin === location.origin : RUNTIME === "bun";
  return direct ? url : moduleFromText(importing(url));
}

/**
 * A module that imports `url`, and then runs `check`. Deno checks no types behind a computed import,
 * but the first message may then come too early, so it is dispatched again. A failure waits for that
 * message too, since Deno never frees a port that is posted to a dead worker.
 */
function importing(url: URL, check = ""): string {
  if (RUNTIME !== "deno") return `import ${JSON.stringify(url)}; ${check}`;
  return `const url = ${JSON.stringify(url)};
    let failure;
    const first = new Promise((resolve) => addEventListener("message", (event) => {
      if (failure) event.stopImmediatePropagation();
      resolve(event);
    }, { once: true }));
    try { await import(url); ${check} } catch (error) { failure = { error }; }
    first.then(({ data }) => {
      if (failure) throw failure.error;
      dispatchEvent(new MessageEvent("message", { data }));
    });`;
}

function moduleFromText(text: string): URL {
  const named = `${text}\n//# sourceURL=cloister-worker.js`;
  if (RUNTIME === "node" || RUNTIME === "bun") {
    return new URL(`data:text/javascript,${encodeURIComponent(named)}`);
  }
  return new URL(URL.createObjectURL(new Blob([named], { type: "text/javascript" })));
}

async function readExcerpt(): Promise<string> {
  if (mainModule === undefined) throw new Error("the bundle does not know its own address");
  const bundle = RUNTIME === "node" && mainModule.startsWith("file:")
    ? readTextFile(new URL(mainModule))
    : await (await fetch(mainModule)).text();
  const excerpt = excerptLibrary(bundle);
  if (excerpt === undefined) throw new Error(`the library is not in one piece in ${mainModule}`);
  return excerpt;
}
