// A deque of bytes that expires unless it is renewed. A machine is a member of its run for as long
// as its inbox exists, by Redis's own clock; a group's discovery queue, where invitations wait, is
// one too.

import type { Buffer } from "../../../runtime/server_side.ts";
import type { Endpoint } from "../../connection/endpoint.ts";
import { isGone } from "../../errors.ts";
import * as scripts from "../../storage/scripts.ts";
import { type DequeSettings, Store } from "../../storage/store.ts";
import { SERVER_TIMEOUT_MS } from "./timing.ts";

const SETTINGS: DequeSettings = { eltType: "bytes", cap: -1 };

export function inboxName(group: string, address: string): string {
  return `locales:${group}:${address}`;
}

export class Inbox {
  readonly #newStore: () => Store;
  readonly #store: Store;
  readonly #leaseMs: number;

  /** It connects when it is first used. */
  constructor(endpoint: Endpoint, name: string, leaseMs: number) {
    this.#newStore = () => new Store(endpoint, name, SERVER_TIMEOUT_MS);
    this.#store = this.#newStore();
    this.#store.assume(SETTINGS);
    this.#leaseMs = leaseMs;
  }

  /** Only this creates it, so a machine that has lost its lease never gets it back. */
  async create(): Promise<void> {
    const store = this.#newStore();
    try {
      await store.open(SETTINGS);
      return await store.expire(this.#leaseMs);
    } catch (error) {
      if (!isGone(error)) throw error;
    } finally {
      await store.disconnect();
    }
    // A discovery queue that was there already has expired between the two steps.
    await this.create();
  }

  renew(): Promise<void> {
    return this.#store.expire(this.#leaseMs);
  }

  /** It may arrive twice, which does no message any harm. */
  async push(signed: Buffer): Promise<void> {
    const options = { effect: "idempotent" } as const;
    await this.#store.run("send a message", scripts.push, ["back", signed], options);
  }

  /** Waits a second at most. What it removes is lost if the reply is. */
  take(count: number): Promise<Buffer[]> {
    return this.#store.popBlocking(count);
  }

  /** As `take`, for all that is there now. It waits for no more. */
  async takeAll(): Promise<Buffer[]> {
    const size = await this.size();
    return size > 0 ? await this.take(size) : [];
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
