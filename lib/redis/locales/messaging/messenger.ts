// One machine's place in one session: its inbox, whose lease it renews, and its streams to the others.

import { type Buffer, sleep } from "../../../runtime/server_side.ts";
import type { Endpoint } from "../../connection/endpoint.ts";
import { RETRY_MS } from "../../connection/master_connection.ts";
import { isGone, isOutage } from "../../errors.ts";
import { PeerStream } from "./peer_stream.ts";
import { readPacket } from "./packet.ts";
import { Inbox, inboxName } from "./inbox.ts";
import { type Keyring, newAddress, type Signer } from "./signing.ts";
import { SILENT_TICKS, TICK_MS } from "./timing.ts";

const LEASE_ENDED = "its lease is gone, so it has died, stalled or lost Redis, or Redis has " +
  "lost its data";

/** What a machine needs to reach its group. */
export interface GroupAccess {
  readonly endpoint: Endpoint;
  readonly keyring: Keyring;
}

export interface Listener {
  /** Whether a stream may be opened to a machine that has written first. */
  accepts(address: string): boolean;
  onMessage(sender: string, message: Uint8Array): void;
  onOffer?(content: Buffer): void;
  /** `reason` completes "it was lost:". Nothing is heard from it afterwards. */
  onLoss(address: string, reason: string): void;
  /** This machine is no longer a member. Every stream is lost after this. */
  onMembershipEnd(reason: string): void;
}

export class Messenger {
  readonly address: string = newAddress();
  /** The address of the session's program. */
  readonly programAddress: string;
  listener!: Listener;
  readonly #access: GroupAccess;
  readonly #leaseMs: number;
  readonly #inbox: Inbox;
  /** Those that are lost stay, so that they are not opened anew. */
  readonly #streams = new Map<string, PeerStream>();
  /** Those whose peers have no inbox. They are lost once all that came before that has been read. */
  readonly #withoutInbox: PeerStream[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;
  #reading: Promise<void> | undefined;
  #isMember = true;
  #closing: Promise<void> | undefined;
  #ticksUnrenewed = 0;
  #renewing = false;
  #lastError: Error | undefined;

  /** Without `programAddress`, this machine is the program of a new one. */
  constructor(access: GroupAccess, leaseMs: number, programAddress?: string) {
    this.programAddress = programAddress ?? this.address;
    this.#access = access;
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
    const { endpoint, keyring } = this.#access;
    return new Inbox(endpoint, inboxName(keyring.group, address), this.#leaseMs);
  }

  knows(address: string): boolean {
    return this.#streams.has(address);
  }

  streamTo(address: string): PeerStream {
    const known = this.#streams.get(address);
    if (known !== undefined) return known;
    const stream: PeerStream = new PeerStream({
      sender: this.address,
      inbox: this.inboxOf(address),
      signer: this.#access.keyring.signer("packet", this.programAddress, address),
      isProgram: address === this.programAddress,
      onMessage: (message) => this.listener.onMessage(address, message),
      onGone: () => this.#withoutInbox.push(stream),
      onLoss: (reason) => this.listener.onLoss(address, reason),
    });
    this.#streams.set(address, stream);
    if (!this.#isMember) stream.close(0);
    return stream;
  }

  /** Sends what is waiting, and then gives up the lease. */
  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    this.#isMember = false;
    clearInterval(this.#timer);
    await Promise.all(this.#streams.values().map((stream) => stream.close(TICK_MS)));
    const timer = setTimeout(() => this.#inbox.disconnect(), TICK_MS);
    await this.#inbox.destroy();
    clearTimeout(timer);
    await Promise.all([this.#inbox.disconnect(), this.#reading]);
  }

  async #read(): Promise<void> {
    const { keyring } = this.#access;
    const packets = keyring.signer("packet", this.programAddress, this.address);
    const offer = this.programAddress === this.address
      ? keyring.signer("offer", this.programAddress, this.programAddress)
      : undefined;
    while (this.#isMember) {
      const withoutInbox = this.#withoutInbox.splice(0);
      const taking = withoutInbox.length > 0 ? this.#inbox.takeAll() : this.#inbox.take();
      for (const signed of await taking.catch((error) => this.#readFailed(error))) {
        const content = packets.verify(signed);
        if (content !== undefined) this.#accept(content);
        else if (offer !== undefined) this.#acceptOffer(offer, signed);
      }
      for (const stream of withoutInbox) stream.lose(LEASE_ENDED);
    }
  }

  /** An outage may pass, and a lost lease is noticed as it is renewed. A refusal would go on. */
  #readFailed(error: Error): Promise<Buffer[]> {
    if (!isOutage(error) && !isGone(error)) {
      this.#endMembership(`this machine cannot read its messages (${(error as Error).message})`);
    }
    return sleep(RETRY_MS, []);
  }

  #accept(content: Buffer): void {
    const packet = readPacket(content), { sender } = packet;
    if (!this.#isMember || !(this.knows(sender) || this.listener.accepts(sender))) return;
    this.streamTo(sender).accept(packet);
  }

  #acceptOffer(signer: Signer, signed: Buffer): void {
    const content = signer.verify(signed);
    if (content !== undefined && this.#isMember) this.listener.onOffer?.(content);
  }

  #tick(): void {
    if (++this.#ticksUnrenewed > SILENT_TICKS) {
      return this.#endMembership(
        `this machine has lost Redis (${this.#lastError?.message ?? "no reply"})`,
      );
    }
    if (!this.#renewing) this.#renew();
    for (const stream of this.#streams.values()) stream.tick();
  }

  async #renew(): Promise<void> {
    this.#renewing = true;
    try {
      await this.#inbox.renew();
      this.#ticksUnrenewed = 0;
    } catch (error) {
      this.#lastError = error as Error;
      if (isGone(error)) {
        this.#endMembership(
          "this machine's lease is gone, as after a stall, or if Redis lost its data",
        );
      }
    }
    this.#renewing = false;
  }

  #endMembership(reason: string): void {
    if (!this.#isMember) return;
    this.#isMember = false;
    clearInterval(this.#timer);
    this.listener.onMembershipEnd(reason);
    for (const stream of this.#streams.values()) stream.lose(reason);
  }
}
