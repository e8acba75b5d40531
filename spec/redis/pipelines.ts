// A pipeline reads ahead, and reading a drain takes elements off the server.

import { checkCancelled, type Parallel, parallel, range, startLocales } from "../../mod.ts";
import type { DequeSubject } from "../collection/subject.ts";
import { filled } from "../collection/tools.ts";
import { assertRejects, fc } from "../deps.ts";
import { assertInOrder, type WaitingDeque } from "../deque/tools.ts";
import { OWN_CLUSTER } from "../locale/cluster.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";

/** Each way to stop that uses the elements up to `last`, and none after it. */
function stopsAfter(last: number, abort: (reason: Error) => void) {
  const stops: Record<string, (pipeline: Parallel<number>) => Promise<unknown>> = {
    find: (p) => p.find((n, last) => n === last, last),
    async break(p) {
      for await (const n of p) if (n === last) break;
    },
    failure: (p) => {
      const search = p.some((n, last) => {
        if (n > last) throw new Error("stopped");
      }, last);
      return assertRejects(() => search, Error, "stopped");
    },
    abort: (p) => {
      const stuck = p.map((n, last) => {
        while (n > last) checkCancelled();
        return n;
      }, last);
      const loop = async () => {
        for await (const n of stuck) if (n === last) abort(new Error("stopped"));
      };
      return assertRejects(loop, Error, "stopped");
    },
  };
  return Object.entries(stops);
}

export const pipelineContracts = defineContracts<DequeSubject>(import.meta.url, [{
  id: "RED-16",
  statement:
    "A pipeline over a drain that ends early puts back, in order, all that it has not used.",
  origin: "Cloister",
  ...OWN_CLUSTER,
  when: ({ eltType }) => eltType === "value",
  property: ({ make }) =>
    fc.asyncProperty(fc.integer({ min: 1, max: 9 }), fc.nat(30), async (last, more) => {
      await using _cluster = await startLocales({ maxTaskPar: 2 });
      const all = range(1, last + 5 + more).toArray();
      let controller: AbortController;
      for (const [name, stop] of stopsAfter(last, (reason) => controller.abort(reason))) {
        for (const closed of [false, true]) {
          const deque = await filled(make({}), all) as WaitingDeque;
          if (closed) await deque.close();
          controller = new AbortController();
          const source = deque.drain() as AsyncIterable<number>;
          await stop(parallel(source, { signal: controller.signal }));
          assertSame(await deque.removeBulk(Infinity), all.slice(last), `what ${name} leaves`);
        }
      }
    }),
}, {
  id: "RED-16",
  statement: "What a pipeline has not used goes back to a deque that has been filled meanwhile.",
  origin: "Cloister",
  ...OWN_CLUSTER,
  when: ({ eltType }) => eltType === "value",
  property: ({ make }) =>
    fc.asyncProperty(fc.integer({ min: 2, max: 4 }), async (cap) => {
      await using _cluster = await startLocales({ maxTaskPar: 1 });
      const deque = await filled(make({ cap }), [0]) as WaitingDeque;
      let added = 0;
      for await (const _ of parallel(deque.drain())) {
        // The pipeline's reading ahead lets in more than the deque holds.
        while (await deque.put(added + 1, { timeout: added < 2 * cap ? Infinity : 0 })) added++;
        break;
      }
      await assertInOrder(deque, range(1, added).toArray());
    }),
}]);
