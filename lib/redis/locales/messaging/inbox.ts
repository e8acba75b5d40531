// A deque of bytes that expires unless it is renewed. A machine is a member of its session for as long
// as its inbox exists, by Redis's own clock; a group's discovery queue, where invitations wait, is
// one too.

import { Buffer } from "../../../runtime/server_side.ts";
import type { Endpoint } from "../../connection/endpoint.ts";
import { isGone } from "../../errors.ts";
import { entriesOf, type Page } from "../../storage/pages.ts";
import * as scripts from "../../storage/scripts.ts";
import { type DequeSettings, Store } from "../../storage/store.ts";
import { PACKET_BYTES } from "./packet.ts";
import { SERVER_TIMEOUT_MS } from "./timing.ts";

const SETTINGS: DequeSettings = { eltType: "bytes", cap: -1 };
/** A server can be set to hang up on a larger reply. */
const REPLY_BYTES = 2 ** 18;
/** A blocking pop is bounded by count alone, so it must reckon with the largest packets. */
const BLOCKING_COUNT = REPLY_BYTES / PACKET_BYTES;
const PAGE_COUNT = 1024;

export function inboxName(group: string, address: string): string {
  return `locales:${group}:${address}`;
}

export class Inbox {
  readonly #newStore: () => Store;
  readonly #store: Store;
  readonly #leaseMs: number;
  /** Whether the last `take` has probably left small packets behind. */
  #hasBacklog = false;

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
      await store.open(SETTINGS, "join the group");
      return await store.expire(this.#leaseMs);
    } catch (error) {
      if (!isGone(error)) throw error;
    } finally {
      await store.disconnect();
    }
    // A discovery queue that was there already has expired between the two steps.
    await this.create();
  }

  /** Throws if Redis refuses what an inbox needs. It is for a new one, which it uses up. */
  async probe(): Promise<void> {
    try {
      await this.create();
      await this.push(Buffer.alloc(1));
      await this.takeOne();
      await this.destroy();
    } finally {
      await this.disconnect();
    }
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
  async takeOne(): Promise<Buffer | undefined> {
    return (await this.#store.popBlocking(1))[0];
  }

  /** As `takeOne`, for REPLY_BYTES at most. */
  async take(): Promise<Buffer[]> {
    if (this.#hasBacklog) {
      this.#hasBacklog = false;
      return await this.#takePage();
    }
    const taken = await this.#store.popBlocking(BLOCKING_COUNT);
    const bytes = taken.reduce((sum, { length }) => sum + length, 0);
    this.#hasBacklog = taken.length === BLOCKING_COUNT && bytes < PACKET_BYTES;
    return taken;
  }

  /** As `take`, for all that is there now, in as many replies as that needs. */
  async takeAll(): Promise<Buffer[]> {
    const taken: Buffer[] = [];
    for (const size = await this.size(); taken.length < size;) {
      const page = await this.#takePage();
      if (page.length === 0) break;
      taken.push(...page);
    }
    return taken;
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

  async #takePage(): Promise<Buffer[]> {
    const limits = [`${PAGE_COUNT}`, `${REPLY_BYTES}`], options = { effect: "none" } as const;
    return entriesOf(
      await this.#store.run<Page>("read messages", scripts.popMany, limits, options),
    );
  }
}
