// The entry point of the suite's workers. Each runs a whole property, or one thread of a case.

import { type CheckRequest, closeKeptLocales, serveCheck } from "./check.ts";
import { explain } from "./explain.ts";
import { type ParallelCall, serveTask, type TaskRequest } from "./parallel.ts";
import { joinParent } from "./platform.ts";

export const WORKER_URL = import.meta.url;
export const WORKER_NAME = "cloister-spec";

export type Request = CheckRequest | TaskRequest | { load: string[] } | { closeLocales: true };
export type Reply = { value?: unknown } | { error: string };

/** A property has the test's thread run its `parallel` calls. `id` pairs each with its answer. */
export type ToParent = Reply | { id: number; call: ParallelCall };
export type ToWorker = Request | { id: number; answer: Reply };

const awaited = new Map<number, PromiseWithResolvers<unknown[]>>();
let nextId = 0;

const parent = joinParent<ToParent, ToWorker>(WORKER_NAME, { message: receive, error: fail });
parent?.postMessage({});

async function receive(message: ToWorker): Promise<void> {
  if ("answer" in message) return settle(message.id, message.answer);
  try {
    parent!.postMessage({ value: await serve(message) });
  } catch (error) {
    fail(error);
  }
}

function fail(error: unknown): void {
  parent!.postMessage({ error: explain(error) });
}

async function serve(request: Request): Promise<unknown> {
  if ("task" in request) return serveTask(request);
  if ("contract" in request) return serveCheck(request, askParent);
  if ("closeLocales" in request) return closeKeptLocales();
  for (const module of request.load) await import(module);
}

function askParent(call: ParallelCall): Promise<unknown[]> {
  const id = nextId++;
  parent!.postMessage({ id, call });
  awaited.set(id, Promise.withResolvers());
  return awaited.get(id)!.promise;
}

function settle(id: number, answer: Reply): void {
  const { resolve, reject } = awaited.get(id)!;
  awaited.delete(id);
  if ("error" in answer) reject(new Error(answer.error));
  else resolve(answer.value as unknown[]);
}
