// A lease as its holder knows it: the stored bytes, and the calls that end or extend it.

import type { Buffer } from "../../runtime/server_side.ts";
import { UnknownOutcomeError } from "../errors.ts";
import { FINISHED } from "../storage/lua.ts";
import { ASK_AGAIN, type LeaseBatcher, type LeaseTerms, MAX_CALLS } from "./lease_batcher.ts";
import { reasonOf, stackOf } from "./error_text.ts";
import * as scripts from "./scripts.ts";

const ACK_TRIES = 3;

export interface Return {
  readonly end?: "front" | "back";
  readonly delay?: number;
  /** Does not count this lease among the element's attempts. */
  readonly unused?: boolean;
}

export class HeldLease {
  readonly #batcher: LeaseBatcher;
  readonly #token = crypto.randomUUID();
  /** By `performance.now`, a time before which the lease cannot run out. */
  #safeUntil = 0;
  /** Whether a call other than an unanswered ack has ended it, or may have. */
  #ended = false;
  #unansweredAck: Error | undefined;
  /** These two are set once `request` has given "leased". */
  attempts = 0;
  stored!: Buffer;

  constructor(batcher: LeaseBatcher) {
    this.#batcher = batcher;
  }

  /** Milliseconds for which the lease is sure to last. */
  get timeLeft(): number {
    return this.#safeUntil - performance.now();
  }

  get mayHaveRunOut(): boolean {
    return this.timeLeft <= 0;
  }

  /** A deque is "finished" when it is empty for good. "suspect" is for terms that refuse one. */
  async request(terms: LeaseTerms): Promise<"leased" | "empty" | "finished" | "suspect"> {
    while (true) {
      this.#safeUntil = performance.now() + terms.visibility;
      const grant = await this.#batcher.lease(this.#token, terms);
      if (typeof grant !== "number") {
        [this.attempts, this.stored] = grant;
        return "leased";
      }
      // The terms of another lease in the same step may have stopped it short of this one.
      if (grant === scripts.SUSPECT && terms.suspectFrom) return "suspect";
      if (grant === scripts.SUSPECT || grant === ASK_AGAIN) continue;
      return grant === FINISHED ? "finished" : "empty";
    }
  }

  /** It is sent again if its reply is lost. */
  async ack(): Promise<boolean> {
    for (let tries = 1;; tries++) {
      try {
        if (await this.#batcher.ack(this.#token)) return this.#ended = true;
        break;
      } catch (error) {
        const unknown = error instanceof UnknownOutcomeError;
        if (unknown) this.#unansweredAck = error;
        if (!unknown || tries === ACK_TRIES) throw this.#unansweredAck ?? error;
      }
    }
    if (!this.#unansweredAck || this.#ended) return false;
    // The lease is gone. Unless it can have run out, that was the doing of the earlier ack.
    if (this.mayHaveRunOut) throw this.#unansweredAck;
    return this.#ended = true;
  }

  async release({ end = "front", delay = 0, unused = false }: Return = {}): Promise<boolean> {
    this.#ended = true;
    const args = [this.#token, end, String(Math.ceil(delay)), unused ? "1" : "0"];
    return await this.#batcher.store.run("release", scripts.release, args) === 1;
  }

  /** Moves the element to the failed list. */
  async fail(thrown: unknown): Promise<boolean> {
    this.#ended = true;
    const args = [this.#token, reasonOf(thrown), stackOf(thrown)];
    return await this.#batcher.store.run("set aside", scripts.fail, args) === 1;
  }

  /** Makes leases of one deque end `ms` from now, and gives those that had already ended. */
  static async extend(leases: readonly HeldLease[], ms: number): Promise<HeldLease[]> {
    const ended: HeldLease[] = [];
    for (let from = 0; from < leases.length; from += MAX_CALLS) {
      const batch = leases.slice(from, from + MAX_CALLS), until = performance.now() + ms;
      for (const lease of batch) lease.#safeUntil = Math.min(lease.#safeUntil, until);
      const args = [String(ms), ...batch.map((lease) => lease.#token)];
      const replies = await batch[0].#batcher.store.run<number[]>("extend", scripts.extend, args);
      for (const [i, lease] of batch.entries()) {
        if (replies[i] === 1) lease.#safeUntil = until;
        else ended.push(lease);
      }
    }
    return ended;
  }
}
