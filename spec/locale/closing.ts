// How closing ends a thread that is at work.

import { DistDeque, forall, range, startLocales } from "../../mod.ts";
import { assertRejects, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";
import { type LocaleSubject, ONE_MACHINE, OWN_CLUSTER, sharedCounters } from "./cluster.ts";

export const closingContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  ...OWN_CLUSTER,
  ...ONE_MACHINE,
  id: "LOC-14",
  statement: "Closing ends a thread at its next loop element.",
  origin: "Cloister",
  // By then the chunks are long, so the end of one is unlikely to be what stops the thread.
  property: () =>
    fc.asyncProperty(fc.noBias(fc.integer({ min: 100_000, max: 200_000 })), async (last) => {
      await using cluster = await startLocales({ numLocales: 1, maxTaskPar: 1 });
      const [reached, gate, later] = [new DistDeque(), sharedCounters(), sharedCounters()];
      const loop = forall(range(0, 2 ** 40), (n, { last, reached, gate, later }) => {
        if (n > last) Atomics.add(later, 0, 1);
        if (n !== last) return;
        reached.close();
        Atomics.wait(gate, 0, 0);
      }, { last, reached, gate, later });
      const rejected = assertRejects(() => loop, Error, "closed");
      await reached.take();
      const closed = cluster.close();
      Atomics.store(gate, 0, 1);
      Atomics.notify(gate, 0);
      await Promise.all([closed, rejected]);
      assertSame(Atomics.load(later, 0), 0, "how many elements began after the close");
    }),
}]);
