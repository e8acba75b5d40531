// The entry point of the suite's workers. Each runs a whole property, or one thread of a case.

import { type CheckRequest, serveCheck } from "./check.ts";
import { serveTask, type TaskRequest } from "./parallel.ts";
import { explain } from "./explain.ts";

export const WORKER_URL = import.meta.url;

export type Request = CheckRequest | TaskRequest | { load: string[] };
export type Reply = { value?: unknown } | { error: string };

interface WorkerScope {
  name?: string;
  onmessage(event: MessageEvent<Request>): void;
  postMessage(reply: Reply): void;
}

async function serve(request: Request): Promise<unknown> {
  if ("task" in request) return serveTask(request);
  if ("contract" in request) return serveCheck(request);
  for (const module of request.load) await import(module);
}

const scope = globalThis as unknown as WorkerScope;

if (scope.name === "cloister-spec") {
  scope.onmessage = async ({ data }) => {
    try {
      scope.postMessage({ value: await serve(data) });
    } catch (error) {
      scope.postMessage({ error: explain(error) });
    }
  };
  // Left uncaught, Deno would also print it, apart from the failure that it belongs to.
  addEventListener("error", (event) => {
    event.preventDefault();
    scope.postMessage({ error: explain(event.error) });
  });
  scope.postMessage({});
}
