// Acks and leases that are asked for together go to the server as one step. The jobs of a busy
// worker then share the cost of a script, and an ack with the next lease is one round trip.

import type { Buffer } from "node:buffer";
import * as scripts from "../storage/scripts.ts";
import type { Store } from "../storage/store.ts";

/** Keeps a step short, and its arguments within what Lua can unpack. */
const MAX_CALLS = 500;

/** An element with its attempts, or else 0 or FINISHED. */
export type Loan = [attempts: number, element: Buffer] | number;

class Batch {
  readonly #acks: string[] = [];
  readonly #leases: string[] = [];
  readonly #replies = Promise.withResolvers<Loan[]>();

  get calls(): number {
    return this.#acks.length + this.#leases.length / 2;
  }

  ack(token: string): Promise<boolean> {
    const index = this.#acks.push(token) - 1;
    return this.#replies.promise.then((replies) => replies[index] === 1);
  }

  lease(token: string, visibility: number): Promise<Loan> {
    const index = this.#leases.push(token, String(visibility)) / 2 - 1;
    return this.#replies.promise.then((replies) => replies[this.#acks.length + index]);
  }

  send(store: Store, signal?: AbortSignal): void {
    const acks = this.#acks.length;
    const action = acks === 0 ? "lease" : acks === this.calls ? "ack" : "ack and lease";
    const args = [String(acks), ...this.#acks, ...this.#leases];
    store.run<Loan[]>(action, scripts.exchange, args, signal)
      .then(this.#replies.resolve, this.#replies.reject);
  }
}

export class LeaseExchange {
  readonly #store: Store;
  /** The batch that has not been sent yet. */
  #open: Batch | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  lease(token: string, visibility: number, signal: AbortSignal | undefined): Promise<Loan> {
    if (this.#store.isConnected) return this.#batch().lease(token, visibility);
    // It goes alone, so that its signal can withdraw it while the connection is awaited.
    const alone = new Batch();
    const loan = alone.lease(token, visibility);
    alone.send(this.#store, signal);
    return loan;
  }

  ack(token: string): Promise<boolean> {
    return this.#batch().ack(token);
  }

  async release(token: string): Promise<boolean> {
    return await this.#store.run("release", scripts.release, [token]) === 1;
  }

  async extend(token: string, ms: number): Promise<boolean> {
    return await this.#store.run("extend", scripts.extend, [token, String(ms)]) === 1;
  }

  #batch(): Batch {
    if (this.#open && this.#open.calls < MAX_CALLS) return this.#open;
    const batch = new Batch();
    this.#store.sendSoon(() => {
      this.#open = undefined;
      batch.send(this.#store);
    });
    return this.#open = batch;
  }
}
