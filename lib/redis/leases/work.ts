// The loop behind `work`. Each unit of `concurrency` is a runner, which leases, runs the handler, and sends
// the outcome together with its next lease. Runners double while there are jobs, and all but one end
// when there are none, so an idle worker costs the same whatever its concurrency.

import type { EltType } from "../../codec/elt_type.ts";
import { describe } from "../../internal/arguments.ts";
import { sleep } from "../../runtime/server_side.ts";
import { RETRY_MS } from "../connection/master_connection.ts";
import { disposedError, isOutage, RedisDequeError, UnknownOutcomeError } from "../errors.ts";
import { decodeElements } from "../storage/elements.ts";
import type { Waiters } from "../storage/waiters.ts";
import { checkDelay } from "./lease.ts";
import type { LeaseBatcher, LeaseTerms } from "./lease_batcher.ts";
import { HeldLease } from "./held_lease.ts";
import { Renewals } from "./renewals.ts";
import type { JobContext, JobHandler, WorkSettings } from "./work_options.ts";

/** An outage is reported at most this often. */
const REPORT_MS = 5000;
const LONGEST_REASON = 4096;

/** The parts of one open deque that work needs. */
export interface WorkSource {
  readonly eltType: EltType;
  readonly batcher: LeaseBatcher;
  readonly waiters: Waiters;
}

interface Started {
  /** Gives the function that tells the server how the job went. It never rejects. */
  readonly ended: Promise<() => void>;
}

/** Most handlers never look at their signal, and making one costs as much as the rest of a job. */
class Attempt {
  readonly context: JobContext;
  #controller: AbortController | undefined;

  constructor(attempts: number) {
    const signal = () => (this.#controller ??= new AbortController()).signal;
    this.context = {
      attempts,
      get signal() {
        return signal();
      },
    };
  }

  abort(reason: unknown): void {
    (this.#controller ??= new AbortController()).abort(reason);
  }
}

export class WorkLoop<T> {
  readonly #source: WorkSource;
  readonly #handler: JobHandler<T>;
  readonly #settings: WorkSettings<T>;
  readonly #stopping = new AbortController();
  readonly #terms: LeaseTerms;
  readonly #renewals: Renewals;
  readonly #running = new Set<Attempt>();
  readonly #idle = Promise.withResolvers<void>();
  #runners = 0;
  /** Runners, and outcomes that are on their way to the server. */
  #tasks = 0;
  #hasWaitingRunner = false;
  /** Whether the last request for a lease went unanswered. */
  #lostReply = false;
  #lastReport = -Infinity;
  #failure: { error: unknown } | undefined;

  private constructor(source: WorkSource, handler: JobHandler<T>, settings: WorkSettings<T>) {
    const { visibility, attempts } = settings;
    this.#source = source;
    this.#handler = handler;
    this.#settings = settings;
    this.#terms = { visibility, attempts, signal: this.#stopping.signal };
    this.#renewals = new Renewals(visibility, (error) => this.#onServerError(error));
  }

  static async run<T>(source: WorkSource, handler: JobHandler<T>, settings: WorkSettings<T>) {
    const { signal } = settings, { lifetime } = source.batcher.store;
    if (signal?.aborted) return;
    const work = new WorkLoop(source, handler, settings);
    const onAbort = () => work.#stop(signal!.reason);
    const onDisposal = () => work.#fail(disposedError("work"));
    signal?.addEventListener("abort", onAbort);
    lifetime.addEventListener("abort", onDisposal);
    work.#addRunners(1);
    await work.#idle.promise;
    signal?.removeEventListener("abort", onAbort);
    lifetime.removeEventListener("abort", onDisposal);
    await work.#renewals.stop();
    if (work.#failure) throw work.#failure.error;
  }

  get #isStopping(): boolean {
    return this.#stopping.signal.aborted;
  }

  #addRunners(most: number): void {
    for (let added = 0; added < most && this.#runners < this.#settings.concurrency; added++) {
      this.#runners++;
      this.#track(this.#runner());
    }
  }

  #track(task: Promise<unknown>): void {
    this.#tasks++;
    const end = () => --this.#tasks === 0 && this.#idle.resolve();
    task.then(end, (error) => {
      if (!this.#isStopping || error !== this.#stopping.signal.reason) this.#fail(error);
      end();
    });
  }

  async #runner(): Promise<void> {
    try {
      while (!this.#isStopping) {
        const started = await this.#tryStart() ?? await this.#awaitStart();
        if (!started) return;
        if (!this.#hasWaitingRunner) this.#addRunners(2);
        const sendOutcome = await started.ended;
        // No await may come between this outcome and the next lease, or they would be two steps.
        sendOutcome();
      }
    } finally {
      this.#runners--;
    }
  }

  /**
   * Gives undefined if there is no job for now, and false if there never will be. The handler starts
   * here, as its lease arrives, so that jobs start in order whether or not their runners had waited.
   */
  async #tryStart(): Promise<Started | false | undefined> {
    const lease = new HeldLease(this.#source.batcher), lostBefore = this.#lostReply;
    try {
      const granted = await lease.request(this.#terms);
      this.#lostReply = false;
      return granted && { ended: this.#start(lease) };
    } catch (error) {
      if (!isOutage(error)) throw error;
      this.#onServerError(error);
      if (!(error instanceof UnknownOutcomeError)) return undefined;
      this.#lostReply = true;
      // What it may have leased is given back untried. Not twice in a row: the element itself may
      // be what breaks the connection, and must then use up its attempts.
      if (!lostBefore) this.#giveBackUntried(lease);
      return undefined;
    }
  }

  async #awaitStart(): Promise<Started | false | undefined> {
    if (this.#hasWaitingRunner) return false;
    this.#hasWaitingRunner = true;
    try {
      return await this.#source.waiters.join({
        action: "work",
        needs: "element",
        signal: this.#stopping.signal,
        attempt: () => this.#tryStart(),
        onOutage: (error) => this.#onServerError(error),
      });
    } finally {
      this.#hasWaitingRunner = false;
    }
  }

  #start(lease: HeldLease): Started["ended"] {
    if (this.#renewals.isFresh(lease)) return this.#do(lease, true);
    return this.#renewals.whenFresh(lease, (holds) => this.#do(lease, holds));
  }

  async #do(lease: HeldLease, holds: boolean): Promise<() => void> {
    if (!holds) this.#report(lostLeaseError("before its handler began"));
    if (!holds || this.#isStopping) return () => this.#giveBackUntried(lease);
    let value: T;
    try {
      [value] = decodeElements<T>("work", this.#source.eltType, [lease.stored]);
    } catch (damage) {
      this.#report(damage);
      return () => this.#track(this.#settle(lease, () => lease.fail(reasonOf(damage))));
    }
    const attempt = new Attempt(lease.attempts), handler = this.#handler;
    this.#running.add(attempt);
    this.#renewals.add(lease, () => attempt.abort(lostLeaseError()));
    try {
      await handler(value, attempt.context);
      return () => this.#onReturn(lease, value);
    } catch (error) {
      return () => this.#onThrow(lease, value, error);
    } finally {
      this.#running.delete(attempt);
      this.#renewals.delete(lease);
    }
  }

  #onReturn(lease: HeldLease, value: T): void {
    this.#track(this.#settle(lease, async () => {
      if (!await lease.ack()) this.#report(lostLeaseError(), { value, attempts: lease.attempts });
    }));
  }

  #onThrow(lease: HeldLease, value: T, error: unknown): void {
    // A handler that was told to stop has not failed.
    if (this.#isStopping && isCausedBy(error, this.#stopping.signal.reason)) {
      return this.#giveBackUntried(lease);
    }
    const { attempts } = lease;
    if (attempts >= this.#settings.attempts) {
      this.#track(this.#settle(lease, () => lease.fail(reasonOf(error))));
    } else {
      // With no delay, the front would keep every other job waiting.
      const delay = this.#backoff(attempts), end = delay === 0 ? "back" : "front";
      this.#track(this.#settle(lease, () => lease.release({ delay, end })));
    }
    this.#report(error, { value, attempts });
  }

  #giveBackUntried(lease: HeldLease): void {
    this.#track(this.#settle(lease, () => lease.release({ unused: true })));
  }

  #backoff(attempts: number): number {
    try {
      const delay = this.#settings.backoff(attempts);
      checkDelay("work", "the result of backoff", delay);
      return delay;
    } catch (error) {
      this.#fail(error);
      return 0;
    }
  }

  /** Ending a lease twice does no harm, so it is tried for as long as the lease may last. */
  async #settle(lease: HeldLease, end: () => Promise<unknown>): Promise<void> {
    while (true) {
      try {
        return void await end();
      } catch (error) {
        this.#onServerError(error);
        if (!isOutage(error) || this.#isStopping || lease.mayHaveRunOut) return;
        await sleep(RETRY_MS);
      }
    }
  }

  #onServerError(error: unknown): void {
    if (!isOutage(error)) return this.#fail(error);
    if (performance.now() - this.#lastReport < REPORT_MS) return;
    this.#lastReport = performance.now();
    this.#report(error);
  }

  #report(error: unknown, job?: { value: T; attempts: number }): void {
    const { onError } = this.#settings;
    this.#track((async () => await onError(error, job))());
  }

  #fail(error: unknown): void {
    // After an abort, a caller need not await the work before it disposes of the deque.
    if (this.#settings.signal?.aborted && this.#source.batcher.store.lifetime.aborted) return;
    this.#failure ??= { error };
    this.#stop(error);
  }

  #stop(reason: unknown): void {
    this.#stopping.abort(reason);
    for (const attempt of this.#running) attempt.abort(reason);
  }
}

function lostLeaseError(when = "while its handler ran"): Error {
  return new RedisDequeError(
    `The lease of a job ended ${when}, so the job may be done again. A handler ` +
      "that blocks its thread for longer than the visibility cannot renew it.",
  );
}

/** `fetch` throws a signal's reason, and `node:` modules an error with that as its cause. */
function isCausedBy(error: unknown, reason: unknown): boolean {
  return error === reason ||
    (error instanceof Error && (error.cause === reason || error.name === "AbortError"));
}

function reasonOf(error: unknown): string {
  try {
    const isText = error instanceof Error || typeof error === "string";
    return (isText ? String(error) : describe(error)).slice(0, LONGEST_REASON);
  } catch {
    return "An error that cannot be shown";
  }
}
