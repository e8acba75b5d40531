// One machine's place in one run: its inbox, whose lease it renews, and its channels to the others.

import { type Buffer, sleep } from "../../../runtime/server_side.ts";
import type { Endpoint } from "../../connection/endpoint.ts";
import { RETRY_MS } from "../../connection/master_connection.ts";
import { isGone } from "../../errors.ts";
import { Channel } from "./channel.ts";
import { readEnvelope } from "./envelope.ts";
import { Inbox, inboxName } from "./inbox.ts";
import { type Keyring, newAddress, type Seal } from "./seal.ts";
import { SILENT_TICKS, TICK_MS } from "./timing.ts";

const TAKEN_AT_ONCE = 32;
const LEASE_ENDED = "its lease is gone, so it has died, stalled or lost Redis, or Redis has " +
  "lost its data";

/** Where a group meets. */
export interface Venue {
  readonly endpoint: Endpoint;
  readonly keyring: Keyring;
}

export interface Listener {
  /** Whether a channel may be opened to a machine that has written first. */
  admits(address: string): boolean;
  onMessage(sender: string, message: Uint8Array): void;
  onOffer?(content: Buffer): void;
  /** `reason` completes "it was lost:". Nothing is heard from it afterwards. */
  onLoss(address: string, reason: string): void;
  /** This machine is no longer a member. Every channel is lost after this. */
  onExpulsion(reason: string): void;
}

export class Post {
  readonly address: string = newAddress();
  /** The address of the run's program. */
  readonly run: string;
  listener!: Listener;
  readonly #venue: Venue;
  readonly #leaseMs: number;
  readonly #inbox: Inbox;
  /** Those that are lost stay, so that they are not opened anew. */
  readonly #channels = new Map<string, Channel>();
  /** Those whose peers have no inbox. They are lost once all that came before that has been read. */
  readonly #orphaned: Channel[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;
  #reading: Promise<void> | undefined;
  #isMember = true;
  #closing: Promise<void> | undefined;
  #ticksUnrenewed = 0;
  #renewing = false;
  #lastError: Error | undefined;

  /** Without `run`, this machine is the program of a new one. */
  constructor(venue: Venue, leaseMs: number, run?: string) {
    this.run = run ?? this.address;
    this.#venue = venue;
    this.#leaseMs = leaseMs;
    this.#inbox = this.inboxOf(this.address);
  }

  /** Set `listener` first. */
  async open(): Promise<void> {
    await this.#inbox.create();
    if (!this.#isMember) return;
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
    this.#reading = this.#read();
  }

  inboxOf(address: string): Inbox {
    const { endpoint, keyring } = this.#venue;
    return new Inbox(endpoint, inboxName(keyring.group, address), this.#leaseMs);
  }

  knows(address: string): boolean {
    return this.#channels.has(address);
  }

  channelTo(address: string): Channel {
    const known = this.#channels.get(address);
    if (known !== undefined) return known;
    const channel: Channel = new Channel({
      sender: this.address,
      inbox: this.inboxOf(address),
      seal: this.#venue.keyring.seal("mail", this.run, address),
      mayBeBusy: address === this.run,
      onMessage: (message) => this.listener.onMessage(address, message),
      onGone: () => this.#orphaned.push(channel),
      onLoss: (reason) => this.listener.onLoss(address, reason),
    });
    this.#channels.set(address, channel);
    if (!this.#isMember) channel.close(0);
    return channel;
  }

  /** Sends what is waiting, and then gives up the lease. */
  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    this.#isMember = false;
    clearInterval(this.#timer);
    await Promise.all(this.#channels.values().map((channel) => channel.close(TICK_MS)));
    const timer = setTimeout(() => this.#inbox.disconnect(), TICK_MS);
    await this.#inbox.destroy();
    clearTimeout(timer);
    await Promise.all([this.#inbox.disconnect(), this.#reading]);
  }

  async #read(): Promise<void> {
    const { keyring } = this.#venue;
    const mail = keyring.seal("mail", this.run, this.address);
    const offer = this.run === this.address ? keyring.seal("offer", this.run, this.run) : undefined;
    while (this.#isMember) {
      const orphaned = this.#orphaned.splice(0);
      const taking = orphaned.length > 0 ? this.#inbox.takeAll() : this.#inbox.take(TAKEN_AT_ONCE);
      for (const sealed of await taking.catch(() => sleep(RETRY_MS, []))) {
        const content = mail.open(sealed);
        if (content !== undefined) this.#accept(content);
        else if (offer !== undefined) this.#acceptOffer(offer, sealed);
      }
      for (const channel of orphaned) channel.lose(LEASE_ENDED);
    }
  }

  #accept(content: Buffer): void {
    const envelope = readEnvelope(content), { sender } = envelope;
    if (!this.#isMember || !(this.knows(sender) || this.listener.admits(sender))) return;
    this.channelTo(sender).accept(envelope);
  }

  #acceptOffer(seal: Seal, sealed: Buffer): void {
    const content = seal.open(sealed);
    if (content !== undefined && this.#isMember) this.listener.onOffer?.(content);
  }

  #tick(): void {
    if (++this.#ticksUnrenewed > SILENT_TICKS) {
      return this.#expel(`this machine has lost Redis (${this.#lastError?.message ?? "no reply"})`);
    }
    if (!this.#renewing) this.#renew();
    for (const channel of this.#channels.values()) channel.tick();
  }

  async #renew(): Promise<void> {
    this.#renewing = true;
    try {
      await this.#inbox.renew();
      this.#ticksUnrenewed = 0;
    } catch (error) {
      this.#lastError = error as Error;
      if (isGone(error)) {
        this.#expel("this machine's lease is gone, as after a stall, or if Redis lost its data");
      }
    }
    this.#renewing = false;
  }

  #expel(reason: string): void {
    if (!this.#isMember) return;
    this.#isMember = false;
    clearInterval(this.#timer);
    this.listener.onExpulsion(reason);
    for (const channel of this.#channels.values()) channel.lose(reason);
  }
}
