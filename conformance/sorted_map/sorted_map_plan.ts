import {
  type Comparator,
  type EltType,
  reverseComparator,
  SortedMap,
  type SortedMapHandle,
} from "../../mod.ts";
import {
  sortedMapContracts,
  type SortedMapFeature,
  type SortedMapSubject,
} from "../../spec/sorted_map/mod.ts";
import { plan } from "../harness/plan.ts";
import { damageContracts } from "./damage.ts";
import { loadingContracts } from "./loading.ts";

type AnyMap = SortedMap<unknown, unknown>;

const FEATURES: SortedMapFeature[] = [
  "comparators",
  "neighbours",
  "ranges",
  "bounds",
  "ranks",
  "resumes",
  "accessors",
  "views",
  "algebra",
  "copyable",
  "refs",
  "printable",
  "validates",
  "locales",
];

export function mapSubject(
  keyType: EltType,
  valType: EltType,
  parSafe: boolean,
  [order, comparator]: [name?: string, comparator?: Comparator<never>] = [],
): SortedMapSubject {
  const storage = parSafe ? "shared" : "local";
  const own = { keyType, valType, parSafe, comparator: comparator as Comparator<unknown> };
  return {
    name: `SortedMap<${keyType}, ${valType}> ${storage}${order ? `, ${order}` : ""}`,
    module: import.meta.url,
    features: parSafe ? [...FEATURES, "shared", "memory"] : FEATURES,
    keyType,
    valType,
    comparator,
    // Numbers and strings in the default order have descents of their own, so they get deep trees.
    effort: !comparator && (keyType === "value" || keyType === "string") ? 0.2 : 0.1,
    make: (entries, options) => new SortedMap<unknown, unknown>(entries, { ...own, ...options }),
    share: (map) => (map as AnyMap).handle,
    attach: (handle) => SortedMap.attach(handle as SortedMapHandle<unknown, unknown>),
  };
}

/** It reads its own field, which has to travel with it. */
const byCompare = {
  sign: -1,
  compare(a: string, b: string): number {
    return a === b ? 0 : a < b ? -this.sign : this.sign;
  },
};

/** Each type is once the key's and once the value's; then a comparator in each form. */
const KINDS: [EltType, EltType, [string, Comparator<never>]?][] = [
  ["value", "value"],
  ["int32", "float64"],
  ["float64", "string"],
  ["bigint64", "bytes"],
  ["string", "int32"],
  ["bytes", "bigint64"],
  ["value", "int32", ["reversed", reverseComparator]],
  ["int32", "int32", ["by function", (a: number, b: number) => b % 10 - a % 10 || a - b]],
  ["string", "value", ["by compare", byCompare]],
  ["float64", "float64", ["by key", { key: (x: number) => Math.abs(x) }]],
];

const shared = mapSubject("string", "string", true);

export const subjects: SortedMapSubject[] = [
  ...KINDS.flatMap(([keyType, valType, order]) =>
    [false, true].map((parSafe) => mapSubject(keyType, valType, parSafe, order))
  ),
  {
    ...shared,
    name: "SortedMap<string, string> attached",
    effort: 0.1,
    make: (...args) => SortedMap.attach(structuredClone((shared.make(...args) as AnyMap).handle)),
  },
];

export const plans = [
  plan({
    title: "SortedMap",
    contracts: [...sortedMapContracts, ...damageContracts, ...loadingContracts],
    subjects,
  }),
];
