// A deque of bytes that expires unless it is renewed. A machine is a member of its run for as long as
// its inbox exists, by Redis's own clock; a group's lobby, where invitations wait, is one too.

import type { Buffer } from "../../../runtime/server_side.ts";
import type { Endpoint } from "../../connection/endpoint.ts";
import * as scripts from "../../storage/scripts.ts";
import { type Settings, Store } from "../../storage/store.ts";

const SETTINGS: Settings = { eltType: "bytes", cap: -1 };
const TAKEN_AT_ONCE = 32;

/** How long a machine stays a member without a sign of life. */
export const LEASE_MS = 6000;
/** Renewals, and all else that is done by the clock, come this many times in a lease. */
export const TICKS_PER_LEASE = 6;

export function inboxName(group: string, address: string): string {
  return `locales:${group}:${address}`;
}

export class Inbox {
  readonly #newStore: () => Store;
  readonly #store: Store;
  readonly #leaseMs: number;

  /** It connects when it is first used. A silent server is left in time to keep the lease. */
  constructor(endpoint: Endpoint, name: string, leaseMs: number) {
    this.#newStore = () => new Store(endpoint, name, leaseMs / 2);
    this.#store = this.#newStore();
    this.#store.assume(SETTINGS);
    this.#leaseMs = leaseMs;
  }

  /** Only this creates it, so a machine that has lost its lease never gets it back. */
  async create(): Promise<void> {
    const store = this.#newStore();
    try {
      await store.open(SETTINGS);
      await store.expire(this.#leaseMs);
    } finally {
      await store.disconnect();
    }
  }

  renew(): Promise<void> {
    return this.#store.expire(this.#leaseMs);
  }

  /** It may arrive twice, which does no message any harm. */
  async push(sealed: Buffer): Promise<void> {
    const options = { effect: "idempotent" } as const;
    await this.#store.run("send a message", scripts.push, ["back", sealed], options);
  }

  /** Waits a second at most. What it removes is lost if the reply is. */
  take(count = TAKEN_AT_ONCE): Promise<Buffer[]> {
    return this.#store.popBlocking(count);
  }

  size(): Promise<number> {
    return this.#store.run("read size", scripts.size);
  }

  /** It would expire in any case, so a failure does not matter. */
  async destroy(): Promise<void> {
    await this.#store.run("leave", scripts.destroy).catch(() => {});
  }

  disconnect(): Promise<void> {
    return this.#store.disconnect();
  }
}
