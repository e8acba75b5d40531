// The caller's part in `consume` on a deque with leases, such as a RedisDeque. It holds the leases
// and sends the elements to the threads, so a task may block its own thread for as long as it likes.

import { unwatchAbort, watchAbort } from "../../internal/abort.ts";
import type { Locale } from "../../internal/locale_directory.ts";
import { isObject } from "../../internal/objects.ts";
import { LeaseLoop, type Processor, type Started } from "../../leases/lease_loop.ts";
import { resultOf, type RunningGroup, startGroup } from "../../locale/dispatch.ts";
import { pack } from "../../locale/transport/parcel.ts";
import type { Outcome, Request, Scheduler } from "../../locale/transport/protocol.ts";
import { isLoss, MAX_LOSSES } from "../machines/lost.ts";
import { type ConsumeCall, consumeRequest, type ConsumeResult } from "./job.ts";

/** The elements of a program that has died are back after this long. */
const VISIBILITY_MS = 30_000;
/** How often an empty deque is left to see whether the last task has ended. */
const EMPTY_CHECK_MS = 20;

/** What `consume` needs of a `RedisDeque`. */
export interface LendingDeque<T> {
  /** Waits for the first element, and leases it. */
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

export function hasLeases(deque: unknown): deque is LendingDeque<unknown> {
  return isObject(deque) && typeof Reflect.get(deque, "lease") === "function";
}

export async function consumeLeased(
  deque: LendingDeque<unknown>,
  scheduler: Scheduler,
  locales: readonly Locale[],
  call: ConsumeCall,
): Promise<ConsumeResult> {
  const { signal } = call, aborted = Promise.withResolvers<never>();
  signal?.throwIfAborted();
  const request = consumeRequest(call), sender = new ElementSender(deque, locales.length, call);
  const abort = () => {
    aborted.reject(signal!.reason);
    sender.stop();
  };
  watchAbort(signal, abort);
  try {
    return await Promise.race([sender.run(scheduler, locales, request), aborted.promise]);
  } finally {
    unwatchAbort(signal, abort);
  }
}

/** One thread's job. Each is a group of its own, so that the loss of a machine ends no other. */
interface Worker {
  readonly job: RunningGroup;
  /** The lease of its element, and how that is to end. */
  current?: { lease: Lease; end(how: "ack" | "release"): void };
  /** Whether the job's error is a task's, as opposed to its thread's or its machine's. */
  hasFailed?: boolean;
}

class ElementSender implements Processor<Lease> {
  readonly visibility = VISIBILITY_MS;
  readonly concurrency: number;
  readonly #deque: LendingDeque<unknown>;
  readonly #call: ConsumeCall;
  readonly #loop: LeaseLoop<Lease>;
  readonly #workers = new Set<Worker>();
  readonly #free: Worker[] = [];
  readonly #result: ConsumeResult = { outcomes: [], failed: [] };
  /** The calls of `lease` in flight. Each counts on one of the free workers. */
  #requests = 0;
  /** The leases whose end the deque has not confirmed yet. */
  #leases = 0;
  /** Resolved when a free worker may be left over, and at a stop. */
  #change = Promise.withResolvers<void>();

  constructor(deque: LendingDeque<unknown>, concurrency: number, call: ConsumeCall) {
    this.concurrency = concurrency;
    this.#deque = deque;
    this.#call = call;
    this.#loop = new LeaseLoop(this);
    watchAbort(this.#loop.signal, () => this.#cancelWorkers());
  }

  /** A task's failure is in the result. It rejects for any other, if no task has failed. */
  async run(scheduler: Scheduler, locales: readonly Locale[], request: Request) {
    const ends = locales.map(({ id }) =>
      this.#runWorker(scheduler, id, request).catch((error) => this.#fail(error))
    );
    const failure = await this.#loop.run().catch((error) => ({ error }));
    // The free workers are told to return, since their results tell of lost writes.
    for (const worker of this.#free.splice(0)) {
      this.#workers.delete(worker);
      worker.job.tell(0, pack([], "elements"));
    }
    this.stop();
    await Promise.all(ends);
    if (failure && this.#result.failed.length === 0) throw failure.error;
    return this.#result;
  }

  stop(): void {
    this.#loop.stop();
  }

  tryStart(): Promise<Started | false | undefined> {
    return this.#start(0);
  }

  async awaitStart(): Promise<Started | false | undefined> {
    if (this.#call.until === "closed") return await this.#start(undefined);
    while (true) {
      // Only if no task ran while it looked can an empty deque have nothing on its way.
      const isLast = this.#loop.hasOneRunner && this.#leases === 0;
      const started = await this.#start(isLast ? 0 : EMPTY_CHECK_MS);
      if (started !== undefined || isLast) return started;
    }
  }

  /** A renewal that fails is tried again, and at worst the element runs twice. */
  async renew(leases: Lease[]): Promise<Lease[]> {
    await Promise.allSettled(leases.map((lease) => lease.extend(VISIBILITY_MS)));
    return [];
  }

  /** It leases only for a worker that is free, so no element waits here for a busy pool. */
  async #start(timeout: number | undefined): Promise<Started | false | undefined> {
    const { signal } = this.#loop;
    while (!signal.aborted && this.#free.length <= this.#requests) await this.#change.promise;
    if (signal.aborted) return false;
    this.#requests++;
    try {
      const lease = await this.#deque.lease({ visibility: VISIBILITY_MS, timeout, signal });
      return lease && { ended: this.#process(lease) };
    } finally {
      this.#requests--;
      this.#announceChange();
    }
  }

  async #process(lease: Lease): Started["ended"] {
    const { renewals, signal } = this.#loop;
    this.#leases++;
    renewals.add(lease);
    const how = await new Promise<"ack" | "release">((end) => {
      const message = pack([lease.value], "elements");
      const worker = signal.aborted ? undefined : this.#free.shift();
      if (worker === undefined) return end("release");
      worker.current = { lease, end };
      worker.job.tell(0, message);
    }).catch((error) => (this.#fail(error), "release" as const));
    renewals.delete(lease);
    return () => this.#loop.track(lease[how]().finally(() => this.#leases--));
  }

  async #runWorker(scheduler: Scheduler, locale: number, request: Request): Promise<void> {
    const job = startGroup(scheduler, { jobs: [{ locale, request }], atOnce: false }, {
      onMessage: (_, [kind]) => kind === "ready" ? this.#onReady(worker) : worker.hasFailed = true,
    });
    const worker: Worker = { job };
    this.#workers.add(worker);
    try {
      this.#onOutcome(worker, (await job.outcomes)[0]);
    } catch (error) {
      const isPoison = (worker.current?.lease.attempts ?? 0) >= MAX_LOSSES;
      if (!isLoss(error) || isPoison) this.#fail(error);
    }
    this.#workers.delete(worker);
    if (this.#free.includes(worker)) this.#free.splice(this.#free.indexOf(worker), 1);
    worker.current?.end("release");
  }

  #onReady(worker: Worker): void {
    worker.current?.end("ack");
    worker.current = undefined;
    this.#free.push(worker);
    this.#announceChange();
  }

  #onOutcome({ current, hasFailed }: Worker, outcome: Outcome): void {
    if (!hasFailed) resultOf(outcome); // It throws for a job that did not return.
    this.#result.outcomes.push(outcome);
    // The reason for an abort cannot name the elements that failed, so they go back.
    if (current === undefined || this.#call.signal?.aborted) return;
    this.stop();
    this.#result.failed.push(current.lease.value);
    current.end("ack");
  }

  /** Once it is stopping, errors are only the echo of that. */
  #fail(error: unknown): void {
    if (!this.#loop.signal.aborted) this.#loop.fail(error);
  }

  #cancelWorkers(): void {
    for (const { job } of this.#workers) job.cancel();
    this.#announceChange();
  }

  #announceChange(): void {
    this.#change.resolve();
    this.#change = Promise.withResolvers();
  }
}
