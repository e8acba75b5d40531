// What the DistDeque contracts have in common.

import type { DequeLike, Taken } from "../collection/subject.ts";
import { fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import type { Awaitable } from "../tools/runner/subject.ts";

export type End = "front" | "back";

export const eitherEnd = fc.constantFrom<End>("back", "front");

export interface WaitOptions {
  end?: End;
  timeout?: number;
  signal?: AbortSignal;
}

/** What the feature "waiting" adds. The blocking forms and `closed` also need "sync". */
export interface WaitingDeque extends DequeLike {
  take(options?: WaitOptions): Promise<Taken>;
  put(elt: unknown, options?: WaitOptions): Promise<boolean>;
  takeSync(options?: WaitOptions): Taken;
  putSync(elt: unknown, options?: WaitOptions): boolean;
  close(): Awaitable<void>;
  drain(): AsyncIterable<unknown>;
  readonly closed: boolean;
}

export async function asWaiting(made: Awaitable<DequeLike>): Promise<WaitingDeque> {
  return await made as WaitingDeque;
}

export function pushAt(deque: DequeLike, end: End, elt: unknown): Awaitable<boolean> {
  return end === "back" ? deque.pushBack(elt) : deque.pushFront(elt);
}

export function popAt(deque: DequeLike, end: End): Awaitable<Taken> {
  return end === "back" ? deque.popBack() : deque.popFront();
}

/** `expected` runs from front to back. */
export async function assertInOrder(deque: DequeLike, expected: readonly unknown[]): Promise<void> {
  assertSame(await deque.toArray("FIFO"), expected, "the elements from front to back");
  assertSame(await deque.getSize(), expected.length, "the size");
}
