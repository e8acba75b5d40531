// A program's search for servers: it waits for its turn, invites them, and notes why they may not come.

import { describe } from "../../internal/arguments.ts";
import { isGone, isOutage } from "../errors.ts";
import { discoveryQueueOf, type Invitation, signDiscovery } from "./discovery.ts";
import type { Inbox } from "./messaging/inbox.ts";
import type { GroupAccess } from "./messaging/messenger.ts";
import { TICK_MS } from "./messaging/timing.ts";
import { type Entry, WaitingList } from "./waiting_list.ts";
import { warn } from "./warn.ts";

/** How often a program looks whose turn it is. */
export const POLL_MS = TICK_MS / 4;

export class ServerSearch {
  readonly #access: GroupAccess;
  readonly #invitation: Invitation;
  readonly #queue: Inbox;
  readonly #list: WaitingList;
  readonly #entry: Entry;
  /** The program whose turn it is, if that is another. */
  #ahead: Entry | undefined;
  /** The hosts of the servers that have another secret. */
  readonly #mismatched = new Set<string>();
  #outage: Error | undefined;
  #polledAt = -Infinity;
  #invitedAt = -Infinity;
  #closing: Promise<void> | undefined;

  constructor(access: GroupAccess, invitation: Invitation) {
    const { run, hostname, leaseMs } = this.#invitation = invitation;
    this.#access = access;
    this.#queue = discoveryQueueOf(access, leaseMs);
    this.#list = new WaitingList(access);
    // A wrong clock makes the order unfair, but every program still sees the same one.
    const ticket = `${new Date().toISOString()} ${run}`;
    this.#entry = { role: "program", fingerprint: access.keyring.fingerprint, hostname, ticket };
  }

  /** A program holds servers only while it has the turn, or once it has all. */
  get hasTurn(): boolean {
    return this.#ahead === undefined;
  }

  /** Does what is due. Call it at least every POLL_MS. */
  async advance(missing: () => number): Promise<void> {
    if (performance.now() - this.#polledAt < POLL_MS / 2) return;
    try {
      this.#note(await this.#list.write(this.#entry));
      if (!this.hasTurn) this.#invitedAt = -Infinity;
      else if (performance.now() - this.#invitedAt >= TICK_MS) await this.#invite(missing);
      this.#outage = undefined;
    } catch (error) {
      // The discovery queue is shared, and may expire between any two steps.
      if (isOutage(error)) this.#outage = error;
      else if (!isGone(error)) throw error;
    }
    this.#polledAt = performance.now();
  }

  /** Why servers have not come, as far as is known. */
  explain(): string {
    const causes = [
      this.#outage?.message,
      this.#mismatched.size > 0 && this.#describeMismatch([...this.#mismatched]),
      this.#ahead && `A program on ${describe(this.#ahead.hostname)} has waited for longer, and ` +
        "gets its servers first",
    ];
    return causes.filter(Boolean).join(". ") ||
      "Each needs the same Redis, group and secret, and serves one program at a time";
  }

  /** Passes the turn on. It never rejects. */
  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    if (this.#polledAt > -Infinity) await this.#list.remove(this.#entry);
    await Promise.all([this.#list.disconnect(), this.#queue.disconnect()]);
  }

  #note(entries: Entry[]): void {
    const own = this.#entry;
    this.#ahead = entries.find(({ role, fingerprint, ticket }) =>
      role === "program" && fingerprint === own.fingerprint && ticket < own.ticket
    );
    for (const { role, fingerprint, hostname } of entries) {
      if (role !== "server" || fingerprint === own.fingerprint) continue;
      if (this.#mismatched.size === 0) warn(this.#describeMismatch([hostname]));
      this.#mismatched.add(hostname);
    }
  }

  #describeMismatch(hosts: string[]): string {
    return `The secret of this program differs from that of a server of the group ` +
      `${describe(this.#access.keyring.group)}, on ${hosts.map(describe).join(", ")}`;
  }

  /** Invitations that have been taken and not answered are made again. */
  async #invite(missing: () => number): Promise<void> {
    const signed = signDiscovery(this.#access.keyring.signer("invitation"), this.#invitation);
    await this.#queue.create();
    if (this.#invitedAt === -Infinity || await this.#queue.size() === 0) {
      await Promise.all(Array.from({ length: missing() }, () => this.#queue.push(signed)));
    }
    this.#invitedAt = performance.now();
  }
}
