// Acks and leases that are asked for together go to the server as one step. The jobs of a busy
// worker then share the cost of a script, and an ack with the next lease is one round trip.

import type { Buffer } from "../../runtime/server_side.ts";
import type { Store } from "../storage/store.ts";
import * as scripts from "./scripts.ts";

/** Keeps a step short, and its arguments within what Lua can unpack. */
export const MAX_CALLS = 500;

/** An element with its attempts, or else 0, FINISHED or ASK_AGAIN. */
export type Grant = [attempts: number, element: Buffer] | number;

export interface Terms {
  readonly visibility: number;
  /** An element that has been leased this often goes to the failed list instead. */
  readonly attempts?: number;
  /** Withdraws the request while it waits for a connection. */
  readonly signal?: AbortSignal;
}

class Batch {
  readonly #acks: string[] = [];
  readonly #leases: string[] = [];
  readonly #replies = Promise.withResolvers<Grant[]>();

  get calls(): number {
    return this.#acks.length + this.#leases.length / 3;
  }

  ack(token: string): Promise<boolean> {
    const index = this.#acks.push(token) - 1;
    return this.#replies.promise.then((replies) => replies[index] === 1);
  }

  lease(token: string, { visibility, attempts = Infinity }: Terms): Promise<Grant> {
    const most = attempts === Infinity ? "0" : String(attempts);
    const index = this.#leases.push(token, String(visibility), most) / 3 - 1;
    return this.#replies.promise.then((replies) => replies[this.#acks.length + index]);
  }

  send(store: Store, signal?: AbortSignal): void {
    const acks = this.#acks.length;
    const action = acks === 0 ? "lease" : acks === this.calls ? "ack" : "ack and lease";
    const args = [String(acks), ...this.#acks, ...this.#leases];
    store.run<Grant[]>(action, scripts.exchange, args, { signal })
      .then(this.#replies.resolve, this.#replies.reject);
  }
}

export class LeaseExchange {
  readonly store: Store;
  /** The batch that has not been sent yet. */
  #open: Batch | undefined;

  constructor(store: Store) {
    this.store = store;
  }

  lease(token: string, terms: Terms): Promise<Grant> {
    if (this.store.isConnected || !terms.signal) return this.#batch().lease(token, terms);
    // It goes alone, so that its signal can withdraw it while the connection is awaited.
    const alone = new Batch();
    const grant = alone.lease(token, terms);
    alone.send(this.store, terms.signal);
    return grant;
  }

  ack(token: string): Promise<boolean> {
    return this.#batch().ack(token);
  }

  #batch(): Batch {
    if (this.#open && this.#open.calls < MAX_CALLS) return this.#open;
    const batch = new Batch();
    this.store.sendSoon(() => {
      this.#open = undefined;
      batch.send(this.store);
    });
    return this.#open = batch;
  }
}
