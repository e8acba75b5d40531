/**
 * An HTTP server that hands CPU work to threads: GET /360 gives the prime factors of 360. Each
 * thread makes its table of primes once, all share one cache, and a task's own error classes decide
 * the status. With `--check` it sends itself requests, asserts all that, and ends.
 *
 *     deno run -R --allow-net=127.0.0.1 examples/http_server.ts [--check]
 */

import assert from "node:assert/strict";
import { here, on, SharedMap, startLocales } from "../mod.ts";
import { type Cache, factorize, HttpError } from "./http_server/factors.ts";

const TIME_LIMIT_MS = 30_000;

async function respond(request: Request, cache: Cache): Promise<Response> {
  const text = new URL(request.url).pathname.slice(1);
  const signal = AbortSignal.timeout(TIME_LIMIT_MS);
  try {
    return Response.json(await on({ signal }, factorize, text, cache));
  } catch (error) {
    if (error instanceof HttpError) return new Response(error.message, { status: error.status });
    if (error === signal.reason) return new Response("The server is busy", { status: 503 });
    throw error;
  }
}

async function check(url: string): Promise<void> {
  const get = async (n: number): Promise<ReturnType<typeof factorize>> =>
    await (await fetch(url + n)).json();
  const numbers = Array.from({ length: 10 * here().maxTaskPar }, (_, i) => 1e13 + i);
  const first = await Promise.all(numbers.map(get)), again = await Promise.all(numbers.map(get));
  assert.deepEqual(first.map(({ factors }) => factors.reduce((a, b) => a * b)), numbers);
  assert.deepEqual((await get(360)).factors, [2, 2, 2, 3, 3, 5]);
  assert(first.every(({ cached }) => !cached) && again.every(({ cached }) => cached));
  const sieves = [...first, ...again].filter(({ sieved }) => sieved).length;
  assert(sieves >= 1 && sieves <= here().maxTaskPar, `${sieves} tables of primes were made`);
  for (const [path, status] of [["twelve", 400], ["9".repeat(20), 422]] as const) {
    const response = await fetch(url + path);
    assert.equal(response.status, status, await response.text());
  }
  console.log("The factors, the cache, the set-up and the statuses are right");
}

// An extra thread would repeat the set-up, so a long queue is left to wait.
await using _cluster = await startLocales({ maxThreads: here().maxTaskPar });
const cache: Cache = new SharedMap();
await using server = Deno.serve(
  { hostname: "127.0.0.1", port: 0 },
  (request) => respond(request, cache),
);
if (Deno.args.includes("--check")) await check(`http://127.0.0.1:${server.addr.port}/`);
else await server.finished;
