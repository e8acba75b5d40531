// Any chain of stages and any end, over any source, beside the same `Array` methods.

import { type Parallel, parallel, startLocales } from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { fc } from "../deps.ts";
import type { Defer } from "../files/inputs.ts";
import { FILE_SOURCES } from "../files/sources.ts";
import { sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { type LocaleSubject, OWN_CLUSTER, SHARED_CLUSTER } from "../locale/cluster.ts";
import { LAZY, LAZY_KINDS, type LazyKind, newReading, SOURCES, upTo } from "./tools.ts";

/** The first stage. It makes a number of any element, which tells it from most others. */
function toNumber(element: unknown): number {
  const text = JSON.stringify(element, (_, part) => typeof part === "bigint" ? `${part}` : part);
  return [...text].reduce((hash, unit) => (hash * 31 + unit.charCodeAt(0)) % 10007, 0);
}

type Twins<P, A> = [
  (pipeline: Parallel<number>, k: number) => P,
  (array: number[], k: number) => A,
];

function halves(n: number): number[] {
  return n % 4 === 0 && n > 0 ? [n / 2, n / 4 + 1].filter((child) => child < n) : [];
}

const descendants = (n: number): number[] => [n, ...halves(n).flatMap(descendants)];

const STAGES: Record<string, Twins<Parallel<number>, number[]>> = {
  map: [(p, k) => p.map((n, k) => n * k % 1009, k), (a, k) => a.map((n) => n * k % 1009)],
  asyncMap: [(p) => p.map((n) => Promise.resolve(n + 1)), (a) => a.map((n) => n + 1)],
  filter: [(p, k) => p.filter((n, k) => n % k, k), (a, k) => a.filter((n) => n % k)],
  sometimesAsyncFilter: [
    (p) =>
      p.filter((n) =>
        n % 5 ? n % 3 : { then: (resolve: (keep: boolean) => void) => resolve(n % 2 > 0) }
      ),
    (a) => a.filter((n) => n % 5 ? n % 3 : n % 2),
  ],
  flatMap: [
    (p) => p.flatMap((n) => n % 4 ? [n, n + 1].slice(n % 3) : n),
    (a) => a.flatMap((n) => n % 4 ? [n, n + 1].slice(n % 3) : n),
  ],
  asyncFlatMap: [(p) => p.flatMap((n) => Promise.resolve([n, 7])), (a) => a.flatMap((n) => [n, 7])],
  generator: [
    (p) =>
      p.flatMap(function* (n) {
        if (n % 2) yield* [n, 2 * n];
      }),
    (a) => a.flatMap((n) => n % 2 ? [n, 2 * n] : []),
  ],
  walk: [(p) => p.walk(halves), (a) => a.flatMap(descendants)],
};

const grouped = <V>(pairs: [number, V][], join: (values: V[]) => V) =>
  [...Map.groupBy(pairs, ([key]) => key)].sort(([a], [b]) => a - b)
    .map(([key, own]) => [key, join(own.map(([, value]) => value))]);

const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

/** Ends whose result is the same in any order. */
const ENDS: Record<string, Twins<Promise<unknown>, unknown>> = {
  count: [(p) => p.count(), (a) => a.length],
  sum: [(p) => p.sum(), (a) => a.reduce((sum, n) => sum + n, 0)],
  forEach: [(p) => p.forEach((n) => n), () => undefined],
  some: [(p, k) => p.some((n, k) => n % 97 === k, k), (a, k) => a.some((n) => n % 97 === k)],
  every: [(p, k) => p.every((n, k) => n % 97 - k, k), (a, k) => a.every((n) => n % 97 - k)],
  maximum: [(p) => p.reduce((a, b) => Math.max(a, b), 0), (a) => Math.max(0, ...new Set(a))],
  tally: [
    async (p) => (await p.tally()).toArray(),
    (a) => grouped(a.map((n) => [n, 1]), (ones) => ones.length),
  ],
  toSet: [async (p) => ascending([...await p.toSet()]), (a) => ascending([...new Set(a)])],
  toSorted: [(p) => p.toSorted(), ascending],
  top: [(p, k) => p.top(k * k), (a, k) => ascending(a).reverse().slice(0, k * k)],
  groupSizes: [
    async (p, k) =>
      (await p.groupBy((n, k) => Promise.resolve(n % k), k)).toArray()
        .map(([key, group]) => [key, group.length]),
    (a, k) => grouped(a.map((n) => [n % k, 1]), (ones) => ones.length),
  ],
};

/** Ends that give every element. */
const LISTS: Record<string, (pipeline: Parallel<number>) => Promise<number[]>> = {
  toArray: (p) => p.toArray(),
  iterator: (p) => Array.fromAsync(p),
  reduce: (p) => p.map((n) => [n]).reduce((a, b) => (a.push(...b), a), []),
  fold: (p) => p.fold((): number[] => [], (a, n) => (a.push(n), a), (a, b) => a.concat(b)),
  asyncFold: (p) =>
    p.fold(
      () => Promise.resolve<number[]>([]),
      (a, n, sign) => Promise.resolve((a.push(sign * n), a)),
      (a, b) => Promise.resolve(a.concat(b)),
      1,
    ),
};

const ORDERED_ENDS: Record<string, Twins<Promise<unknown>, unknown>> = {
  find: [(p, k) => p.find((n, k) => n % 97 === k, k), (a, k) => a.find((n) => n % 97 === k)],
  reduceByKey: [
    async (p, k) =>
      (await p.map((n, k) => [n % k, `${n},`], k).reduceByKey((a, b) => a + b)).toArray(),
    (a, k) => grouped(a.map((n) => [n % k, `${n},`]), (texts) => texts.join("")),
  ],
  groupBy: [
    async (p, k) => (await p.groupBy((n, k) => n % k, k)).toArray(),
    (a, k) => grouped(a.map((n) => [n % k, [n]]), (groups) => groups.flat()),
  ],
  stableSort: [
    (p) => p.toSorted((a, b) => a % 5 - b % 5),
    (a) => a.toSorted((a, b) => a % 5 - b % 5),
  ],
  stableTop: [
    (p, k) => p.top(k, { key: (n) => n % 5 }),
    (a, k) => a.toSorted((a, b) => b % 5 - a % 5).slice(0, k),
  ],
};

const keysOf = (...tables: object[]) => fc.constantFrom(...tables.flatMap(Object.keys));

const chains = fc.record({
  source: fc.oneof({ arbitrary: keysOf(SOURCES, LAZY), weight: 3 }, keysOf(FILE_SOURCES)),
  size: sizes(600),
  stages: fc.array(keysOf(STAGES), { maxLength: 3 }),
  end: keysOf(ENDS, LISTS, ORDERED_ENDS),
  ordered: fc.constantFrom(true, true, true, false),
  k: fc.integer({ min: 1, max: 9 }),
});

type Chain = typeof chains extends fc.Arbitrary<infer T> ? T : never;

async function checkChain(chain: Chain, defer: Defer): Promise<void> {
  const { source, size, stages, end, ordered, k } = chain;
  const isLazy = LAZY_KINDS.includes(source as LazyKind), reading = newReading();
  const [elements, expected] = isLazy
    ? [LAZY[source as LazyKind](size, (i) => i + 1, reading), upTo(size)]
    : await FILE_SOURCES[source]?.(size, defer) ??
      [SOURCES[source](size), [...SOURCES[source](size)]];
  let array = expected.map(toNumber);
  let pipeline = parallel<unknown>(elements, { ordered }).map(toNumber);
  for (const stage of stages) {
    pipeline = STAGES[stage][0](pipeline, k);
    array = STAGES[stage][1](array, k);
  }
  const inOrder = ordered && !stages.includes("walk");
  const twins = ENDS[end] ?? (inOrder ? ORDERED_ENDS[end] : undefined);
  if (twins !== undefined) assertSame(await twins[0](pipeline, k), twins[1](array, k));
  else (inOrder ? assertSame : assertSameBag)(await (LISTS[end] ?? LISTS.fold)(pipeline), array);
  assertSame(reading.closed, isLazy, "whether the source was closed");
}

export const chainContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-1",
  statement: "Any chain of stages and any end agree with Array's methods, over any source.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 80,
  property: ({ defer }) => fc.asyncProperty(chains, (chain) => checkChain(chain, defer)),
}, {
  id: "PAR-1",
  statement: "The result of a pipeline is the same on 1 to 4 threads.",
  origin: "Cloister",
  ...OWN_CLUSTER,
  unless: ["machines"] as never[],
  cases: 1,
  property: ({ defer }) =>
    fc.asyncProperty(fc.array(chains, { minLength: 8, maxLength: 8 }), async (some) => {
      for (const maxTaskPar of [1, 2, 4]) {
        await using _cluster = await startLocales({ maxTaskPar });
        for (const chain of some) await checkChain(chain, defer);
      }
    }),
}]);
