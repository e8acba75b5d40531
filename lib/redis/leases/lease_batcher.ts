// Acks and leases that are asked for together go to the server as one step. The jobs of a busy
// worker then share the cost of a script, and an ack with the next lease is one round trip.

import type { Buffer } from "../../runtime/server_side.ts";
import { entriesOf } from "../storage/pages.ts";
import type { Store } from "../storage/store.ts";
import * as scripts from "./scripts.ts";

/** Keeps a step short, and its arguments within what Lua can unpack. */
export const MAX_CALLS = 500;

/** For a lease that got nothing, though the deque may have more. */
export const ASK_AGAIN = -2;

/** An element with its attempts, or else 0, FINISHED, SUSPECT or ASK_AGAIN. */
export type Grant = [attempts: number, element: Buffer] | number;

export interface LeaseTerms {
  readonly visibility: number;
  /** An element that has been leased this often goes to the failed list instead. */
  readonly attempts?: number;
  /** An element whose lease has run out is refused for this attempt, and for later ones. */
  readonly suspectFrom?: number;
  /** Withdraws the request while it waits for a connection. */
  readonly signal?: AbortSignal;
}

/** What a step has come to, for each call by its index. */
interface Replies {
  readonly lateAcks: Set<number>;
  readonly grants: Grant[];
  /** For the leases past the end of `grants`. */
  readonly rest: Grant;
}

function repliesOf([late, page, attempts, nothing]: scripts.AckAndLeaseReply): Replies {
  const [, more] = page;
  const grants = entriesOf(page)
    .map((element, i): Grant => attempts[i] === 0 ? ASK_AGAIN : [attempts[i] ?? 1, element]);
  return { lateAcks: new Set(late), grants, rest: more ? ASK_AGAIN : nothing };
}

class Batch {
  readonly #acks: string[] = [];
  readonly #leases: string[] = [];
  /** The leases, in runs of equal terms. */
  readonly #runs: { end: number; visibility: number; most: number; suspectFrom: number }[] = [];
  readonly #replies = Promise.withResolvers<Replies>();

  get calls(): number {
    return this.#acks.length + this.#leases.length;
  }

  ack(token: string): Promise<boolean> {
    const index = this.#acks.push(token) - 1;
    return this.#replies.promise.then(({ lateAcks }) => !lateAcks.has(index));
  }

  lease(
    token: string,
    { visibility, attempts = Infinity, suspectFrom = 0 }: LeaseTerms,
  ): Promise<Grant> {
    const end = this.#leases.push(token), most = attempts === Infinity ? 0 : attempts;
    const run = this.#runs.at(-1);
    if (run?.visibility === visibility && run.most === most && run.suspectFrom === suspectFrom) {
      run.end = end;
    } else this.#runs.push({ end, visibility, most, suspectFrom });
    return this.#replies.promise.then(({ grants, rest }) => grants[end - 1] ?? rest);
  }

  send(store: Store, signal?: AbortSignal): void {
    const acks = this.#acks.length, leases = this.#leases.length;
    const action = acks === 0 ? "lease" : leases === 0 ? "ack" : "ack and lease";
    const args = [`${acks}`, `${leases}`].concat(this.#acks, this.#leases);
    for (const { end, visibility, most, suspectFrom } of this.#runs) {
      args.push(`${end}`, `${visibility}`, `${most}`, `${suspectFrom}`);
    }
    store.run<scripts.AckAndLeaseReply>(action, scripts.ackAndLease, args, {
      signal,
      elements: leases,
    })
      .then(repliesOf)
      .then(this.#replies.resolve, this.#replies.reject);
  }
}

export class LeaseBatcher {
  readonly store: Store;
  /** The batch that has not been sent yet. */
  #open: Batch | undefined;

  constructor(store: Store) {
    this.store = store;
  }

  lease(token: string, terms: LeaseTerms): Promise<Grant> {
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
