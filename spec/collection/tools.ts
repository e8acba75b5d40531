// What the Collection and DistDeque contracts have in common.

import type { CollectionLike, CollectionSubject, MakeOptions } from "./subject.ts";
import { assertRejects, fc } from "../deps.ts";
import { elements, series, sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";

export const NOTHING = [false, undefined] as const;

/** What the feature "sync" adds. */
export interface SyncCollection extends CollectionLike, Iterable<unknown> {
  readonly size: number;
  readonly length: number;
  these(): IteratorObject<unknown>;
}

/** Options for a collection that refuses nothing. */
export function unbounded({ features }: CollectionSubject): fc.Arbitrary<MakeOptions> {
  if (!features.includes("memory")) return fc.constant({});
  return fc.option(fc.integer({ min: 1, max: 40 }))
    .map((blockSize) => blockSize === null ? {} : { blockSize });
}

/** Any options that the subject takes: where it can have a cap, half of them do. */
export function anyOptions(subject: CollectionSubject): fc.Arbitrary<MakeOptions> {
  if (!subject.features.includes("bounded")) return unbounded(subject);
  return fc.tuple(unbounded(subject), fc.oneof(fc.constant(-1), sizes(70)))
    .map(([options, cap]) => ({ ...options, cap }));
}

export function capacityOf({ cap = -1 }: MakeOptions): number {
  return cap === -1 ? Infinity : cap;
}

/** A few awkward elements, or up to `max` plain ones. */
export function contents({ eltType }: CollectionSubject, max = 300): fc.Arbitrary<unknown[]> {
  return fc.oneof(fc.array(elements(eltType)), sizes(max).map((n) => series(eltType, n)));
}

export async function filled<C extends CollectionLike>(
  made: C | Promise<C>,
  elts: readonly unknown[],
): Promise<C> {
  const collection = await made;
  assertSame(await collection.addBulk(elts), elts.length, "the result of addBulk");
  return collection;
}

export async function assertHolds(c: CollectionLike, expected: readonly unknown[]): Promise<void> {
  assertSameBag(await Array.fromAsync(c.these()), expected);
  assertSame(await c.getSize(), expected.length, "the size");
}

/** `action` throws or rejects with a `Class` whose message includes `cause`. */
export function assertRefuses(
  action: () => unknown,
  Class: new () => Error,
  cause?: string,
): Promise<Error> {
  return assertRejects(async () => await action(), Class, cause);
}

/** A step of a model-based contract: it acts on both sides, and compares them. */
export function command<Model extends object, Real>(
  label: string,
  args: unknown[],
  run: (model: Model, real: Real) => Promise<void>,
): fc.AsyncCommand<Model, Real> {
  const toString = () => `${label}(${args.map((arg) => fc.stringify(arg)).join(", ")})`;
  return { check: () => true, run, toString };
}
