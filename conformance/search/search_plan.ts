import { binarySearch, type EltType, linearSearch, List, search } from "../../mod.ts";
import { searchContracts, type SearchFeature, type SearchSubject } from "../../spec/search/mod.ts";
import { plan } from "../harness/plan.ts";

const FEATURES: SearchFeature[] = ["comparators", "domains", "duplicates", "validates"];

export function searchSubject(
  container: string,
  eltType: EltType,
  hold?: SearchSubject["hold"],
): SearchSubject {
  return {
    name: `Search in ${container}`,
    module: import.meta.url,
    features: FEATURES.concat(
      hold ? [] : ["watchable", "subclasses"],
      eltType === "value" ? ["mixed", "unordered"] : [],
    ),
    eltType,
    effort: hold ? 0.15 : 0.4,
    hold,
    search,
    linearSearch,
    binarySearch,
  };
}

function inList(eltType: EltType, parSafe: boolean): SearchSubject {
  const name = `List<${eltType}> ${parSafe ? "shared" : "local"}`;
  return searchSubject(name, eltType, (items) => new List<unknown>(items, { eltType, parSafe }));
}

export const subjects: SearchSubject[] = [
  searchSubject("Array", "value"),
  searchSubject("Array of numbers", "float64"),
  searchSubject("Int32Array", "int32", (items) => Int32Array.from(items as number[])),
  searchSubject("Float64Array", "float64", (items) => Float64Array.from(items as number[])),
  searchSubject("BigInt64Array", "bigint64", (items) => BigInt64Array.from(items as bigint[])),
  ...(["value", "float64", "bytes"] as const)
    .flatMap((eltType) => [inList(eltType, false), inList(eltType, true)]),
];

export const plans = [plan({ title: "Search", contracts: searchContracts, subjects })];
