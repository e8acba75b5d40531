// Which runtime this is, and what it allows. Code outside this folder asks what it may do, and
// never where it runs.

/** `action` completes "Cannot ...". */
export function tooOldError(action: string, missing: string): Error {
  return new Error(
    `Cannot ${action}: this runtime is too old to have ${missing}; use Node 22.3, Deno 2.9, ` +
      "Bun 1.5, Chrome 126, Firefox 145 or later",
  );
}

if (typeof Iterator === "undefined") throw tooOldError("load Cloister", "iterator helpers");

type RuntimeName = "deno" | "bun" | "node" | "browser";

function identify(): RuntimeName {
  if (typeof Deno === "object" && typeof Deno.version?.deno === "string") return "deno";
  const { process } = globalThis;
  if (typeof process?.getBuiltinModule === "function") return "Bun" in globalThis ? "bun" : "node";
  // Bundlers give pages a stand-in for `process`, which cannot load modules but may have a version.
  if (!process?.versions?.node || "location" in globalThis) return "browser";
  throw tooOldError("load Cloister", "process.getBuiltinModule");
}

export const RUNTIME: RuntimeName = identify();

/**
 * A `node:` module, loaded on first use and in a way that no bundler tries to follow. On Deno the
 * first use of one, or of `process` or `Buffer`, costs a thread 25-50 ms, so a plain run has none.
 */
export const builtin: typeof process.getBuiltinModule = (id: string) =>
  globalThis.process.getBuiltinModule(id) as never;

/** False on a page's main thread, where `Atomics.wait` throws. */
export const MAY_BLOCK: boolean = RUNTIME !== "browser" ||
  "DedicatedWorkerGlobalScope" in globalThis || "SharedWorkerGlobalScope" in globalThis;

/** Browsers refuse a view of shared memory in `TextDecoder.decode`. */
export const TEXT_CODECS_TAKE_SHARED_MEMORY: boolean = RUNTIME !== "browser";

/** False on a page without cross-origin isolation, where even naming the class throws. */
export const HAS_SHARED_MEMORY: boolean = typeof SharedArrayBuffer === "function";

/** A shared collection reserves this much, and Chromium gives a page about 1 TiB in all. */
export const DEFAULT_MAX_BYTES: number = RUNTIME === "browser" ? 2 ** 26 : 2 ** 30;

/** Call it before `new SharedArrayBuffer`. `action` completes "Cannot ...". */
export function checkSharedMemory(action: string): void {
  if (HAS_SHARED_MEMORY) return;
  throw new Error(
    `Cannot ${action}: this page has no shared memory; serve it from HTTPS or localhost with the ` +
      'headers "Cross-Origin-Opener-Policy: same-origin" and ' +
      '"Cross-Origin-Embedder-Policy: require-corp"',
  );
}

export function isSharedBuffer(value: unknown): value is SharedArrayBuffer {
  return HAS_SHARED_MEMORY && value instanceof SharedArrayBuffer;
}

let generates: boolean | undefined;

/** Whether `new Function` works. A content security policy or a V8 flag can forbid it. */
export function canGenerateCode(): boolean {
  try {
    return generates ??= new Function("return true")() as boolean;
  } catch {
    return generates = false;
  }
}

/** The error classes that the runtime keeps outside the global scope, by their full names. */
export function runtimeErrorClasses(): ReadonlyMap<string, unknown> {
  const classes = RUNTIME === "deno" ? Object.entries(Deno.errors) : [];
  return new Map(classes.map(([name, Class]) => [`Deno.errors.${name}`, Class]));
}

/** Node's `Buffer`, which Deno and Bun have too. */
export function nodeBuffer(): typeof Buffer | undefined {
  return globalThis.Buffer;
}
