/**
 * Cloister's executable specification. Describe a collection as a subject, and the contracts that
 * its features call for become Deno tests.
 *
 * @example
 * ```ts
 * import { DistDeque } from "@cloister/cloister";
 * import { testDeque } from "@cloister/cloister/spec";
 *
 * const make = () => new DistDeque<unknown>({ eltType: "string" });
 * testDeque({ name: "Strings", eltType: "string", features: ["sync"], make });
 *
 * Deno.test("Strings starts open, which no contract of its features checks", () => {
 *   if (make().closed) throw new Error("It is closed");
 * });
 * ```
 *
 * @module
 */

import { baseClassContracts } from "./collection/base_class.ts";
import { codecContracts } from "./codec/mod.ts";
import { collectionContracts } from "./collection/mod.ts";
import type { CollectionSubject, DequeSubject } from "./collection/subject.ts";
import { type ContractInfo, titleOf } from "./tools/runner/contract.ts";
import { dequeContracts } from "./deque/mod.ts";
import { explorerContracts } from "./explorer_tool/mod.ts";
import { fileContracts, filePipelineContracts } from "./files/mod.ts";
import * as explored from "./interleavings/mod.ts";
import { checkerContracts } from "./checker_tool/mod.ts";
import { listContracts, type ListSubject } from "./list/mod.ts";
import { localeContracts } from "./locale/mod.ts";
import { machinesContracts } from "./machines/mod.ts";
import { parallelContracts } from "./parallel/mod.ts";
import { redisContracts } from "./redis/mod.ts";
import { checkSubject } from "./tools/runner/check_subject.ts";
import { testContracts } from "./tools/runner/register.ts";
import { searchContracts, type SearchSubject } from "./search/mod.ts";
import {
  type HashedSubject,
  sharedMapContracts,
  type SharedMapSubject,
  sharedSetContracts,
} from "./shared_map/mod.ts";
import { sortedMapContracts, type SortedMapSubject } from "./sorted_map/mod.ts";

export type {
  CollectionFeature,
  CollectionLike,
  CollectionSubject,
  DequeLike,
  DequeSubject,
  Elements,
  MakeOptions,
  Taken,
} from "./collection/subject.ts";
export type { ContractInfo } from "./tools/runner/contract.ts";
export * from "./tools/checker/mod.ts";
export { type Exploration, explore, type ExploreOptions } from "./tools/explorer/mod.ts";
export type { ListFeature, ListLike, ListSubject } from "./list/mod.ts";
export type { SearchFeature, SearchFunction, SearchSettings, SearchSubject } from "./search/mod.ts";
export type {
  HashedFeature,
  HashedLike,
  HashedSubject,
  SharedMapLike,
  SharedMapSubject,
} from "./shared_map/mod.ts";
export type { MapLike, MapOptions, SortedMapFeature, SortedMapSubject } from "./sorted_map/mod.ts";
export type { Awaitable, Maker, Subject } from "./tools/runner/subject.ts";

const all: ContractInfo[] = [
  ...dequeContracts,
  ...baseClassContracts,
  ...listContracts,
  ...sortedMapContracts,
  ...sharedMapContracts,
  ...sharedSetContracts,
  ...searchContracts,
  ...localeContracts,
  ...parallelContracts,
  ...fileContracts,
  ...filePipelineContracts,
  ...codecContracts,
  ...redisContracts,
  ...machinesContracts,
  ...checkerContracts,
  ...explorerContracts,
  ...explored.dequeContracts,
  ...explored.listContracts,
  ...explored.sortedMapContracts,
  ...explored.sharedMapContracts,
  ...explored.sharedSetContracts,
];

/** Every contract as plain data, in the order of their ids. */
export const contracts: readonly ContractInfo[] = [
  ...new Map(all.map((contract) => [titleOf(contract), contract])).values(),
].map(({ id, statement, origin, needs = [], unless = [] }) => (
  { id, statement, origin, needs: [...needs], unless: [...unless] }
)).sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));

/** Registers a test for each Collection contract that applies to `subject`. */
export function testCollection(subject: CollectionSubject): void {
  checkSubject(subject, ["make"]);
  testContracts([...collectionContracts, ...explored.collectionContracts], subject);
}

/** Registers a test for each Collection and DistDeque contract that applies to `subject`. */
export function testDeque(subject: DequeSubject): void {
  checkSubject(subject, ["make"]);
  testContracts([...dequeContracts, ...explored.dequeContracts], subject);
}

/** Registers a test for each List contract that applies to `subject`. */
export function testList(subject: ListSubject): void {
  checkSubject(subject, ["make"]);
  testContracts([...listContracts, ...explored.listContracts], subject);
}

/** Registers a test for each SortedMap contract that applies to `subject`. */
export function testSortedMap(subject: SortedMapSubject): void {
  checkSubject(subject, ["make"]);
  testContracts([...sortedMapContracts, ...explored.sortedMapContracts], subject);
}

/** Registers a test for each SharedMap contract that applies to `subject`. */
export function testSharedMap(subject: SharedMapSubject): void {
  checkSubject(subject, ["make"]);
  testContracts([...sharedMapContracts, ...explored.sharedMapContracts], subject);
}

/** Registers a test for each SharedSet contract that applies to `subject`. */
export function testSharedSet(subject: HashedSubject): void {
  checkSubject(subject, ["make"]);
  testContracts([...sharedSetContracts, ...explored.sharedSetContracts], subject);
}

/** Registers a test for each Search contract that applies to `subject`. */
export function testSearch(subject: SearchSubject): void {
  checkSubject(subject, ["search", "linearSearch", "binarySearch"]);
  testContracts(searchContracts, subject);
}
