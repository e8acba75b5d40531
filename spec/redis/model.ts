// A sequential model of a deque with leases that never run out by themselves.

import type { EltType } from "../../lib/codec/elt_type.ts";
import { NOTHING } from "../collection/tools.ts";
import type { DequeLike } from "../collection/subject.ts";
import { fc } from "../deps.ts";
import { assertInOrder } from "../deque/tools.ts";
import { nth } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";

/** A visibility that no test outlasts. */
export const LONG = 3_600_000;

export interface Lease {
  readonly value: unknown;
  readonly attempts: number;
  ack(): Promise<boolean>;
  release(options?: { delay?: number; end?: "front" | "back" }): Promise<boolean>;
  extend(ms: number): Promise<boolean>;
}

export interface LeasingDeque extends DequeLike {
  lease(
    options: { visibility: number; timeout?: number; signal?: AbortSignal },
  ): Promise<Lease | undefined>;
  counts(): Promise<{ ready: number; leased: number; delayed: number; failed: number }>;
}

interface Entry {
  readonly value: unknown;
  attempts: number;
}

class Run {
  readonly #entries: Entry[] = [];
  /** Every lease so far, the latest first, and the entries of those that have not ended. */
  readonly #leases: Lease[] = [];
  readonly #held = new Map<Lease, Entry>();
  #delayed = 0;

  constructor(readonly deque: LeasingDeque, readonly eltType: EltType, readonly cap: number) {}

  async pushBack(n: number) {
    const value = nth(this.eltType, n);
    assertSame(await this.deque.pushBack(value), this.#admit("push", value), "pushBack");
  }

  async pushFront(n: number) {
    const value = nth(this.eltType, n);
    assertSame(await this.deque.pushFront(value), this.#admit("unshift", value), "pushFront");
  }

  async addBulk(n: number) {
    const values = [n, n + 1, n].map((each) => nth(this.eltType, each));
    const admitted = values.filter((value) => this.#admit("push", value));
    assertSame(await this.deque.addBulk(values), admitted.length, "addBulk");
  }

  async popBack() {
    const entry = this.#entries.pop();
    assertSame(await this.deque.popBack(), entry ? [true, entry.value] : NOTHING, "popBack");
  }

  async popFront() {
    const entry = this.#entries.shift();
    assertSame(await this.deque.popFront(), entry ? [true, entry.value] : NOTHING, "popFront");
  }

  async removeBulk(n: number) {
    const values = this.#entries.splice(0, n).map(({ value }) => value);
    assertSame(await this.deque.removeBulk(n), values, "removeBulk");
  }

  async clear() {
    await this.deque.clear();
    this.#entries.length = 0;
    this.#held.clear();
    this.#delayed = 0;
  }

  async lease() {
    const lease = await this.deque.lease({ visibility: LONG, timeout: 0 });
    const entry = this.#entries.shift();
    const expected = entry && [entry.value, ++entry.attempts];
    assertSame(lease && [lease.value, lease.attempts], expected, "a lease's value and attempts");
    if (!lease) return;
    this.#leases.unshift(lease);
    this.#held.set(lease, entry!);
  }

  async ack(n: number) {
    const lease = this.#leases[n];
    if (lease) assertSame(await lease.ack(), this.#held.delete(lease), "ack");
  }

  async release(n: number) {
    const lease = this.#leases[n], entry = this.#held.get(lease);
    if (entry) this.#entries.unshift(entry);
    if (lease) assertSame(await lease.release(), this.#held.delete(lease), "release");
  }

  async releaseToBack(n: number) {
    const lease = this.#leases[n], entry = this.#held.get(lease);
    if (entry) this.#entries.push(entry);
    if (lease) {
      assertSame(await lease.release({ end: "back" }), this.#held.delete(lease), "release");
    }
  }

  /** The element keeps its place under the cap, but its lease has ended. */
  async delay(n: number) {
    const lease = this.#leases[n];
    if (!lease) return;
    if (this.#held.has(lease)) this.#delayed++;
    assertSame(await lease.release({ delay: LONG }), this.#held.delete(lease), "release");
  }

  /** Leases what is left, since only that shows the attempts of each element. */
  async finish() {
    const [ready, leased, delayed] = [this.#entries.length, this.#held.size, this.#delayed];
    assertSame(await this.deque.counts(), { ready, leased, delayed, failed: 0 }, "counts");
    await assertInOrder(this.deque, this.#entries.map(({ value }) => value));
    while (this.#entries.length > 0) await this.lease();
  }

  #admit(how: "push" | "unshift", value: unknown): boolean {
    if (this.#entries.length + this.#held.size + this.#delayed === this.cap) return false;
    this.#entries[how]({ value, attempts: 0 });
    return true;
  }
}

const method = fc.oneof(
  { weight: 10, arbitrary: fc.constantFrom("lease", "lease", "release", "releaseToBack") },
  { weight: 6, arbitrary: fc.constantFrom("pushBack", "pushFront", "addBulk") },
  { weight: 4, arbitrary: fc.constantFrom("popBack", "popFront", "removeBulk", "ack") },
  { weight: 1, arbitrary: fc.constantFrom("clear", "delay", "delay") },
);

/** The small numbers make equal elements common: their attempts must still be told apart. */
export const leasingSteps = fc.array(fc.tuple(method, fc.nat(2)), { maxLength: 60, size: "max" });

export async function runSteps(
  deque: LeasingDeque,
  eltType: EltType | undefined,
  cap: number,
  steps: typeof leasingSteps extends fc.Arbitrary<infer Steps> ? Steps : never,
): Promise<void> {
  const run = new Run(deque, eltType ?? "value", cap);
  for (const [name, n] of steps) await run[name](n);
  await run.finish();
}
