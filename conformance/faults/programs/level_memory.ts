// A long task that was once queued keeps nothing of the calls that were queued behind it.

import { DistDeque, here, on, range, startLocales } from "../../../mod.ts";
import { assert } from "../../../spec/deps.ts";

const CALLS = 400;
const RESULT_BYTES = 100_000;

function heapAfterCollection(): number {
  Reflect.get(globalThis, "gc")();
  return Deno.memoryUsage().heapUsed;
}

await using _cluster = await startLocales({ maxTaskPar: 2, maxThreads: 2 });
const gate = new DistDeque();
const call = () => on(here(), (bytes) => "x".repeat(bytes), RESULT_BYTES).then(() => {});
const before = heapAfterCollection();
const first = [call(), call()];
const long = on(here(), (gate) => gate.take(), gate);
await Promise.all([...first, ...range(1, CALLS).toArray().map(call)]);
const kept = heapAfterCollection() - before;
gate.close();
await long;
assert(kept < CALLS * RESULT_BYTES / 10, `${kept} bytes were kept`);
