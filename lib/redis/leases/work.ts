// `work`: what the lease loop does with each element, and with each way in which a handler ends.
//
// A crash ends the leases of all the jobs that were running, and nothing says which was the cause. So
// such a job becomes a suspect before its attempts are used up. The server leases a suspect only to a
// loop that asks for it, which one does when no other job of its own is running.

import type { EltType } from "../../codec/elt_type.ts";
import { unwatchAbort, watchAbort } from "../../internal/abort.ts";
import { LeaseLoop, type Processor, type Started } from "../../leases/lease_loop.ts";
import { sleep } from "../../runtime/server_side.ts";
import { RETRY_MS } from "../connection/master_connection.ts";
import { disposedError, isOutage, RedisDequeError, UnknownOutcomeError } from "../errors.ts";
import { decodeElements } from "../storage/elements.ts";
import type { Waiters } from "../storage/waiters.ts";
import { Attempt } from "./attempt.ts";
import { checkDelay } from "./lease.ts";
import type { LeaseBatcher, LeaseTerms } from "./lease_batcher.ts";
import { HeldLease } from "./held_lease.ts";
import type { JobHandler, WorkSettings } from "./work_options.ts";

/** An outage is reported at most this often. */
const REPORT_MS = 5000;
/** A handler should start with this share of its lease left. */
const FRESH_SHARE = 5 / 6;
/**
 * The attempt from which a job whose lease ran out is a suspect, unless its last comes sooner. Most
 * workers die for reasons of their own, and one such death should not have every job run alone.
 */
const SUSPECT_FROM = 3;
/** How often a loop that cannot take a suspect yet looks whether it is still at the front. */
const SUSPECT_CHECK_MS = 100;

/** A crash ends every loop of this thread, so they take turns with their suspects. */
let isSuspectRunning = false;

/** What a request for a lease comes to. Undefined is for no job for now, and false for none ever. */
type Start = Started | false | undefined;

/** The parts of one open deque that work needs. */
export interface WorkSource {
  readonly eltType: EltType;
  readonly batcher: LeaseBatcher;
  readonly waiters: Waiters;
}

export async function work<T>(
  source: WorkSource,
  handler: JobHandler<T>,
  settings: WorkSettings<T>,
): Promise<void> {
  if (!settings.signal?.aborted) await new HandlerRunner(source, handler, settings).run();
}

class HandlerRunner<T> implements Processor<HeldLease> {
  readonly concurrency: number;
  readonly visibility: number;
  readonly #source: WorkSource;
  readonly #handler: JobHandler<T>;
  readonly #settings: WorkSettings<T>;
  readonly #loop: LeaseLoop<HeldLease>;
  readonly #terms: LeaseTerms;
  readonly #running = new Set<Attempt>();
  #handlersStarted = 0;
  /** Whether the last request for a lease went unanswered, those that met a suspect aside. */
  #lostReply = false;
  #lastReport = -Infinity;

  constructor(source: WorkSource, handler: JobHandler<T>, settings: WorkSettings<T>) {
    const { concurrency, visibility, attempts } = settings;
    this.concurrency = concurrency;
    this.visibility = visibility;
    this.#source = source;
    this.#handler = handler;
    this.#settings = settings;
    this.#loop = new LeaseLoop(this);
    const { signal } = this.#loop;
    this.#terms = { visibility, attempts, suspectFrom: Math.min(SUSPECT_FROM, attempts), signal };
    watchAbort(signal, () => this.#running.forEach((attempt) => attempt.abort(signal.reason)));
  }

  async run(): Promise<void> {
    const { signal } = this.#settings, { lifetime } = this.#source.batcher.store;
    const onAbort = () => this.#loop.stop(signal!.reason);
    const onDisposal = () => this.#loop.fail(disposedError("work"));
    watchAbort(signal, onAbort);
    watchAbort(lifetime, onDisposal);
    try {
      await this.#loop.run();
    } finally {
      unwatchAbort(signal, onAbort);
      unwatchAbort(lifetime, onDisposal);
    }
  }

  tryStart(): Promise<Start> {
    return this.#request(this.#terms, undefined);
  }

  async awaitStart(): Promise<Start> {
    while (true) {
      const start = await this.#source.waiters.join({
        action: "work",
        needs: "element",
        signal: this.#loop.signal,
        attempt: () => this.#request(this.#terms, "suspect" as const),
        onOutage: (error) => this.#onServerError(error),
      });
      if (start !== "suspect") return start;
      await sleep(SUSPECT_CHECK_MS);
    }
  }

  renew(leases: HeldLease[]): Promise<HeldLease[]> {
    return HeldLease.extend(leases, this.visibility).catch((error) => {
      this.#onServerError(error);
      return leases.filter((lease) => lease.mayHaveRunOut);
    });
  }

  mayHaveRunOut(lease: HeldLease): boolean {
    return lease.mayHaveRunOut;
  }

  /** After an abort, a caller need not await the work before it disposes of the deque. */
  get isAbandoned(): boolean {
    return this.#settings.signal?.aborted === true && this.#source.batcher.store.lifetime.aborted;
  }

  get #isStopping(): boolean {
    return this.#loop.signal.aborted;
  }

  /** Gives `ifSuspect` for a suspect that cannot run alone yet. */
  async #request<S>(terms: LeaseTerms, ifSuspect: S): Promise<Start | S> {
    const lease = new HeldLease(this.#source.batcher), lostBefore = this.#lostReply;
    try {
      const result = await lease.request(terms);
      if (result === "suspect") {
        return this.#loop.hasOneRunner && !isSuspectRunning ? this.#requestAlone() : ifSuspect;
      }
      this.#lostReply = false;
      if (result === "leased") return { ended: this.#start(lease) };
      return result === "finished" ? false : undefined;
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

  async #requestAlone(): Promise<Start> {
    isSuspectRunning = true;
    const endTurn = () => isSuspectRunning = false;
    let start: Start;
    try {
      start = await this.#request({ ...this.#terms, suspectFrom: 0 }, undefined);
      if (typeof start !== "object") return start;
      return { ended: start.ended.finally(endTurn), isAlone: true };
    } finally {
      if (typeof start !== "object") endTurn();
    }
  }

  #isFresh(lease: HeldLease): boolean {
    return lease.timeLeft >= FRESH_SHARE * this.visibility;
  }

  #start(lease: HeldLease): Started["ended"] {
    return this.#isFresh(lease) ? this.#do(lease, true) : this.#renewAndDo(lease);
  }

  /**
   * Handlers that block their thread run one after another, with no turn for the timer or for an
   * ack. So a lease that has aged behind them is renewed before its own starts, and again if others
   * started meanwhile.
   */
  async #renewAndDo(lease: HeldLease): Started["ended"] {
    while (true) {
      const started = this.#handlersStarted, holds = (await this.renew([lease])).length === 0;
      if (!holds || started === this.#handlersStarted || this.#isFresh(lease)) {
        return this.#do(lease, holds);
      }
    }
  }

  async #do(lease: HeldLease, holds: boolean): Promise<() => void> {
    if (!holds) this.#report(lostLeaseError("before its handler began"));
    if (!holds || this.#isStopping) return () => this.#giveBackUntried(lease);
    let value: T;
    try {
      [value] = decodeElements<T>("work", this.#source.eltType, [lease.stored]);
    } catch (damage) {
      this.#report(damage);
      return () => this.#loop.track(this.#settle(lease, () => lease.fail(damage)));
    }
    const attempt = new Attempt(lease.attempts);
    this.#handlersStarted++;
    this.#running.add(attempt);
    this.#loop.renewals.add(lease, () => attempt.abort(lostLeaseError()));
    try {
      await attempt.run(this.#handler, value, this.#settings.timeout);
      return () => this.#onReturn(lease, value);
    } catch (error) {
      return () => this.#onThrow(lease, value, error);
    } finally {
      this.#running.delete(attempt);
      this.#loop.renewals.delete(lease);
    }
  }

  #onReturn(lease: HeldLease, value: T): void {
    this.#loop.track(this.#settle(lease, async () => {
      if (!await lease.ack()) this.#report(lostLeaseError(), { value, attempts: lease.attempts });
    }));
  }

  #onThrow(lease: HeldLease, value: T, error: unknown): void {
    // A handler that was told to stop has not failed.
    if (this.#isStopping && isCausedBy(error, this.#loop.signal.reason)) {
      return this.#giveBackUntried(lease);
    }
    const { attempts } = lease;
    const delay = attempts < this.#settings.attempts && this.#backoff(attempts, error);
    // With no delay, the front would keep every other job waiting.
    const end = delay === 0 ? "back" : "front";
    const endLease = () => delay === false ? lease.fail(error) : lease.release({ delay, end });
    this.#loop.track(this.#settle(lease, endLease));
    this.#report(error, { value, attempts });
  }

  #giveBackUntried(lease: HeldLease): void {
    this.#loop.track(this.#settle(lease, () => lease.release({ unused: true })));
  }

  #backoff(attempts: number, thrown: unknown): number | false {
    try {
      const delay = this.#settings.backoff(attempts, thrown);
      if (delay !== false) checkDelay("work", "the result of backoff", delay);
      return delay;
    } catch (error) {
      this.#loop.fail(error);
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
    if (!isOutage(error)) return this.#loop.fail(error);
    if (performance.now() - this.#lastReport < REPORT_MS) return;
    this.#lastReport = performance.now();
    this.#report(error);
  }

  #report(error: unknown, job?: { value: T; attempts: number }): void {
    const { onError } = this.#settings;
    this.#loop.track((async () => await onError(error, job))());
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
