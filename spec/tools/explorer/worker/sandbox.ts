// What every worker does before it runs the explored module.

import { type Board, MAX_THREADS, Phase, Word } from "../board.ts";
import type { Scenario } from "../protocol.ts";
import { watchAtomics } from "./atomics.ts";
import { watchBulkMethods } from "./bulk.ts";
import { replaceChance, seedLoading } from "./chance.ts";
import { watchNatives } from "./natives.ts";
import { running } from "./thread.ts";
import { watchViews } from "./views.ts";

export interface ExploredModule {
  setup(argument: unknown): unknown;
  readonly threads: readonly ((state: unknown) => unknown)[];
  check?(state: unknown, results: unknown[]): unknown;
}

const { wait } = Atomics;
const forever = new Int32Array(new SharedArrayBuffer(4));
const imported = new Set<string>();
let latest: { url: string; module: ExploredModule } | undefined;

/** Replaces the built-ins. In the host, nothing is shared while it runs, so views stay plain. */
export function enterSandbox({ watchesMemory }: { watchesMemory: boolean }): void {
  if (watchesMemory) {
    watchViews();
    watchBulkMethods();
    watchNatives();
  }
  watchAtomics();
  replaceChance();
  // This kind of worker lacks it, and code for web workers expects it.
  Reflect.set(globalThis, "self", globalThis);
  Error.stackTraceLimit = 20;
  addEventListener("error", (event) => blameThread(event, event.error));
  addEventListener("unhandledrejection", (event) => blameThread(event, event.reason));
}

function blameThread(event: Event, thrown: unknown): void {
  event.preventDefault();
  running?.fail(thrown);
}

/** The way out for a worker whose stack cannot be unwound. It uses no processor. */
export function parkForever(): never {
  while (true) wait(forever, 0, 0);
}

export async function load(
  board: Board,
  worker: number,
  { url, imports = [] }: Scenario,
): Promise<ExploredModule> {
  if (latest?.url === url && imports.every((each) => imported.has(each))) return latest.module;
  const phase = board.words[Word.PHASE];
  board.words[Word.PHASE] = Phase.LOADING;
  seedLoading(worker);
  latest = { url, module: checkModule(await import(url)) };
  for (const each of imports) {
    await import(each);
    imported.add(each);
  }
  board.words[Word.PHASE] = phase;
  return latest.module;
}

function checkModule(module: ExploredModule): ExploredModule {
  const { setup, threads, check } = module;
  const refuse = (wanted: string) => new TypeError(`Cannot explore: the module must ${wanted}`);
  if (typeof setup !== "function") throw refuse("export a function setup");
  if (!Array.isArray(threads) || ![...threads].every((each) => typeof each === "function")) {
    throw refuse("export threads, an array of functions");
  }
  if (threads.length < 1 || threads.length > MAX_THREADS) {
    throw new RangeError(
      `Cannot explore: there must be 1 to ${MAX_THREADS} threads, received ${threads.length}`,
    );
  }
  if (check !== undefined && typeof check !== "function") {
    throw refuse("export check as a function");
  }
  return module;
}
