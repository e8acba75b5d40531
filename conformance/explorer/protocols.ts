// The library's own protocols, under chosen schedules. The collections' contracts do not reach them.

import { fc } from "../../spec/deps.ts";
import { explored, EXPLORES } from "../../spec/tools/programs/session.ts";
import { defineContracts } from "../../spec/tools/runner/contract.ts";
import * as claims from "./scenarios/claims.ts";
import * as consume from "./scenarios/consume.ts";
import * as handoff from "./scenarios/handoff.ts";
import * as nested from "./scenarios/nested.ts";
import * as walk from "./scenarios/walk.ts";

const threadCount = fc.integer({ min: 2, max: 3 });

/** An element's parent comes before it. */
const parents = fc.array(fc.nat(), { minLength: 1, maxLength: 4 })
  .map((draws) => draws.map((draw, element) => draw % (element + 1) - 1));

/** The trees are bushy, since a worker gives nodes away only while it holds two. */
const bushes = fc.tuple(fc.integer({ min: 4, max: 16 }), fc.constantFrom(2, 4, 6))
  .map(([length, width]) => Array.from({ length }, (_, index) => Math.floor(index / width)));

export const forests: fc.Arbitrary<walk.Forest> = fc.record({
  roots: fc.constantFrom(1, 1, 2, 3),
  parents: bushes,
  source: fc.constantFrom("claimed", "sent", "lazy"),
  slow: fc.constantFrom(true, true, false),
  lags: fc.boolean(),
  workers: fc.constantFrom(2, 3, 3),
});

/** `url` is that of the scenario, or of a copy. */
export function everyWalk(url: string, cases = forests): fc.IRawProperty<unknown> {
  return explored(cases, (argument) => ({ url, argument, threads: argument.workers + 1 }));
}

export const protocolContracts = defineContracts(import.meta.url, [{
  ...EXPLORES,
  id: "SCH-9",
  statement: "Under each schedule, consume runs every element once, and all its threads return.",
  cases: 6,
  property() {
    const until = fc.constantFrom("empty", "empty", "closed");
    const work: fc.Arbitrary<consume.Work> = fc.record({ parents, until, awaits: fc.boolean() });
    return explored(
      fc.tuple(work, threadCount),
      ([argument, threads]) => ({ url: consume.url, argument, threads }),
    );
  },
}, {
  ...EXPLORES,
  id: "SCH-10",
  statement: "Under each schedule, the threads of a loop claim every index once.",
  cases: 6,
  property() {
    const counts = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 2, maxLength: 3 });
    const steals = fc.constantFrom(true, true, false);
    const division: fc.Arbitrary<claims.Division> = fc.record({ size: fc.nat(9), steals, counts });
    return explored(
      division,
      (argument) => ({ url: claims.url, argument, threads: argument.counts.length }),
    );
  },
}, {
  ...EXPLORES,
  id: "SCH-10",
  statement: "Under each schedule, an index that is handed to an idle thread is done once.",
  cases: 3,
  property: () =>
    explored(
      fc.record({ size: fc.integer({ min: 2, max: 4 }), threads: threadCount }),
      (argument) => ({ url: handoff.url, argument, threads: argument.threads }),
    ),
}, {
  ...EXPLORES,
  id: "SCH-11",
  statement: "Under each schedule, nested callbacks end, and only one of a real cycle is refused.",
  cases: 8,
  property() {
    const nesting: fc.Arbitrary<nested.Nesting> = fc.record({
      count: threadCount,
      cycle: fc.constantFrom(true, true, false),
      outerMs: fc.constantFrom(1, 10),
      innerMs: fc.constantFrom(0, 2000),
    });
    return explored(
      nesting,
      (argument) => ({ url: nested.url, argument, threads: argument.count }),
    );
  },
}, {
  ...EXPLORES,
  id: "SCH-12",
  statement: "Under each schedule, walk visits every node once, leaves none waiting, and ends.",
  cases: 8,
  property: () => everyWalk(walk.url),
}]);
