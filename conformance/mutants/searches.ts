// Wrong searches.

import { binarySearch, linearSearch } from "../../mod.ts";
import { searchContracts, type SearchFunction, type SearchSubject } from "../../spec/search/mod.ts";
import { searchSubject } from "../search/search_plan.ts";
import { type Expectation, type Mutant, mutantOf } from "./mutant.ts";

const original = searchSubject("Array of integers", "int32");

function wrong(name: string, expected: Expectation, members: Partial<SearchSubject>): Mutant {
  return mutantOf(import.meta.url, original, searchContracts)(name, expected, members);
}

const anyDuplicate: SearchFunction = (data, val, options) => {
  const [found, first] = binarySearch(data, val, { ...options, duplicate: "first" });
  const [, last] = binarySearch(data, val, { ...options, duplicate: "last" });
  return [found, (first + last) >> 1];
};

const minusOneOnMiss: SearchFunction = (data, val, options) => {
  const [found, index] = linearSearch(data, val, options);
  return [found, found ? index : -1];
};

const signedStride: SearchFunction = (data, val, options) => {
  const [found, index] = linearSearch(data, val, options);
  const { stride = 1 } = options?.domain ?? {};
  return [found, found ? index : index - Math.abs(stride) + stride];
};

export const searchMutants = [
  wrong(
    "a binary search that stops at any duplicate",
    { caughtBy: ["SRC-7", "first or the last"], symptom: "binarySearch" },
    { binarySearch: anyDuplicate },
  ),
  wrong(
    "a linear search that gives -1 for a miss",
    { caughtBy: ["SRC-1", "first occurrence"], symptom: "-1" },
    { linearSearch: minusOneOnMiss },
  ),
  wrong(
    "a miss at hi + stride, without abs",
    { caughtBy: ["SRC-6"], symptom: "linearSearch" },
    { linearSearch: signedStride },
  ),
];
