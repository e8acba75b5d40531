import type { Locale } from "../../internal/locale_directory.ts";
import { DistDeque } from "../../dist_deque/dist_deque.ts";
import { localeId, locales } from "../../locale/locale.ts";
import type { Scheduler } from "../../locale/transport/protocol.ts";
import { Zipped } from "../../range.ts";
import type { Transport } from "../run/workload.ts";
import { defineWorkerJob } from "./worker.ts";
import { Dispatcher } from "./dispatcher.ts";

/** Long enough that the two messages of a chunk cost little. */
const CHUNK_MS = 8;

defineWorkerJob();

/** Computes chunks on threads of this process, one for each of `locales`. */
export function onThreads(
  scheduler: Scheduler,
  locales: readonly Locale[],
  chunkMs = CHUNK_MS,
): Transport {
  return {
    width: locales.length,
    local: true,
    dispatch: (work) => new Dispatcher(work, scheduler, locales.slice(0, work.breadth), chunkMs),
  };
}

/** The locale of each thread that works on `source`. They alternate, so that a few are spread too. */
export function workerLocales(action: string, source: unknown): Locale[] {
  const ids = new Set(targetsOf(source).map((locale) => localeId(action, locale)));
  const targets = [...ids].map((id) => locales()[id]);
  const workers: Locale[] = [];
  for (let turn = 0; targets.some(({ maxTaskPar }) => turn < maxTaskPar); turn++) {
    for (const locale of targets) if (turn < locale.maxTaskPar) workers.push(locale);
  }
  return workers;
}

/** As in Chapel, the first source of a zip leads. */
function targetsOf(source: unknown): readonly Locale[] {
  if (source instanceof Zipped) return targetsOf(source.sources[0]);
  return source instanceof DistDeque ? source.targetLocales : locales();
}
