// `consume` for a deque that lends its elements, as a RedisDeque does. The calling thread holds the
// leases, so that a task may block its own thread for as long as it likes.

import type { Locale } from "../../internal/locale_directory.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { resultsOf, type RunningGroup, startGroup } from "../../locale/dispatch.ts";
import { defineJob } from "../../locale/jobs.ts";
import { Cancellation, explainTaskError, loadTask } from "../../locale/task.ts";
import { loadSerializers, pack, packThrown, unpack } from "../../locale/transport/parcel.ts";
import type { Message, Request, Scheduler, TaskCode } from "../../locale/transport/protocol.ts";
import type { Until } from "./shared_loop.ts";
import { isLoss, MAX_LOSSES } from "../machines/lost.ts";

const BORROW_JOB = "borrow";
/** The elements of a program that has died are back after this long. */
const VISIBILITY_MS = 30_000;
/** How often an empty deque is left to see whether the last task has ended. */
const EMPTY_CHECK_MS = 20;

/** What `consume` needs of a `RedisDeque`. */
export interface LendingDeque<T> {
  /** Waits for the first element, and borrows it. */
  lease(options: { visibility: number; timeout?: number; signal?: AbortSignal }): Promise<
    | {
      readonly value: T;
      readonly attempts: number;
      ack(): Promise<boolean>;
      release(): Promise<boolean>;
      extend(ms: number): Promise<boolean>;
    }
    | undefined
  >;
}

type Lease = NonNullable<Awaited<ReturnType<LendingDeque<unknown>["lease"]>>>;

export function lends(deque: unknown): deque is LendingDeque<unknown> {
  return isObject(deque) && typeof Reflect.get(deque, "lease") === "function";
}

// It says "ready" whenever it has no element, and runs until it is cancelled.
defineJob(BORROW_JOB, async (body, job) => {
  const code = body.slice(0, 2) as TaskCode, parcel = body.slice(2);
  await loadSerializers(parcel);
  const task = await loadTask(...code), args = unpack(parcel);
  while (true) {
    job.send(["ready"]);
    const [element] = unpack(await job.receive());
    try {
      await task(element, ...args);
    } catch (error) {
      if (error instanceof Cancellation) throw error;
      return job.send(["failed", ...packThrown(explainTaskError(error, code))]);
    }
  }
});

interface Seat {
  job: RunningGroup;
  loan?: { lease: Lease; renewal: ReturnType<typeof setInterval> };
}

export class Borrower {
  readonly #deque: LendingDeque<unknown>;
  readonly #seats = new Set<Seat>();
  readonly #free: Seat[] = [];
  readonly #stopping = new AbortController();
  /** The tasks' errors, as outcomes, and their elements. */
  readonly #failures: { outcome: ["threw", ...unknown[]]; element: unknown }[] = [];
  /** Leases that are on their way back to the deque. */
  readonly #returns = new Set<Promise<unknown>>();
  /** What went wrong outside any task. */
  #fault: { error: unknown } | undefined;
  #lent = 0;
  #wake: (() => void) | undefined;

  constructor(deque: LendingDeque<unknown>) {
    this.#deque = deque;
  }

  async run(
    scheduler: Scheduler,
    locales: readonly Locale[],
    call: { code: TaskCode; args: unknown[]; until: Until; signal: AbortSignal | undefined },
  ): Promise<void> {
    const { signal } = call, aborted = Promise.withResolvers<never>();
    const abort = () => (aborted.reject(signal!.reason), this.#stop());
    signal?.throwIfAborted();
    const request: Request = [BORROW_JOB, ...call.code, ...pack(call.args, "arguments")];
    const ends = locales.map(({ id }) => this.#hire(scheduler, id, request));
    signal?.addEventListener("abort", abort);
    try {
      await Promise.race([this.#lendAndWindUp(call.until, ends), aborted.promise]);
    } finally {
      signal?.removeEventListener("abort", abort);
    }
    try {
      resultsOf("consume", this.#failures.map(({ outcome }) => outcome));
    } catch (error) {
      defineField(error as Error, "elements", this.#failures.map(({ element }) => element));
      throw error;
    }
    if (this.#fault) throw this.#fault.error;
  }

  async #lendAndWindUp(until: Until, ends: Promise<void>[]): Promise<void> {
    await this.#lend(until).catch((error) => this.#fail(error));
    this.#stop();
    await Promise.all(ends);
    await Promise.all(this.#returns);
  }

  async #lend(until: Until): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      if (this.#free.length === 0) {
        await new Promise<void>((wake) => this.#wake = wake);
        continue;
      }
      // Only if no task ran while it looked can an empty deque have nothing on its way.
      const isLast = until === "closed" || this.#lent === 0;
      const timeout = until === "closed" ? undefined : isLast ? 0 : EMPTY_CHECK_MS;
      const lease = await this.#deque.lease({ visibility: VISIBILITY_MS, timeout, signal });
      if (lease !== undefined) await this.#give(lease);
      else if (isLast) return;
    }
  }

  async #give(lease: Lease): Promise<void> {
    const seat = this.#stopping.signal.aborted ? undefined : this.#free.shift();
    if (seat === undefined) return void await lease.release();
    // A renewal that fails is tried again, and at worst the element runs twice.
    const renew = () => lease.extend(VISIBILITY_MS).catch(() => {});
    seat.loan = { lease, renewal: setInterval(renew, VISIBILITY_MS / 3) };
    this.#lent++;
    seat.job.tell(0, pack([lease.value], "elements"));
  }

  async #hire(scheduler: Scheduler, locale: number, request: Request): Promise<void> {
    const seat = {} as Seat;
    seat.job = startGroup(scheduler, { jobs: [{ locale, request }], atOnce: false }, {
      onMessage: (_, message) => this.#hear(seat, message),
    });
    this.#seats.add(seat);
    try {
      const [[status, ...value]] = await seat.job.outcomes;
      if (status !== "returned") throw status === "threw" ? unpack(value)[0] : new Cancellation();
    } catch (error) {
      const isPoison = (seat.loan?.lease.attempts ?? 0) >= MAX_LOSSES;
      if (!isLoss(error) || isPoison) this.#fail(error);
    }
    this.#seats.delete(seat);
    if (this.#free.includes(seat)) this.#free.splice(this.#free.indexOf(seat), 1);
    this.#endLoan(seat, "release");
  }

  #hear(seat: Seat, [kind, ...error]: Message): void {
    if (kind === "failed") {
      this.#failures.push({ outcome: ["threw", ...error], element: seat.loan!.lease.value });
    } else this.#free.push(seat);
    this.#endLoan(seat, "ack");
    if (kind === "failed") this.#stop();
    this.#wake?.();
  }

  #endLoan(seat: Seat, how: "ack" | "release"): void {
    if (seat.loan === undefined) return;
    const { lease, renewal } = seat.loan;
    seat.loan = undefined;
    clearInterval(renewal);
    const ending = lease[how]().catch((error) => this.#fail(error)).finally(() => {
      this.#lent--;
      this.#returns.delete(ending);
    });
    this.#returns.add(ending);
  }

  /** Once it is stopping, errors are only the echo of that. */
  #fail(error: unknown): void {
    if (!this.#stopping.signal.aborted) this.#fault = { error };
    this.#stop();
  }

  #stop(): void {
    this.#stopping.abort();
    for (const { job } of this.#seats) job.cancel();
    this.#wake?.();
  }
}
