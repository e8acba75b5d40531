// The messages between this machine and one other. Packets are numbered, and the numbers are kept
// in memory at both ends. So one that is replayed is dropped, one that is removed or lost in a
// failover is sent again, and messages arrive once and in order, or else the peer is lost.

import { Buffer, sleep } from "../../../runtime/server_side.ts";
import { RETRY_MS } from "../../connection/master_connection.ts";
import { isGone } from "../../errors.ts";
import { type Frame, framesOf, type Packet, takeFrames, writePacket } from "./packet.ts";
import type { Inbox } from "./inbox.ts";
import type { Signer } from "./signing.ts";
import { BUSY_TICKS, SILENT_TICKS, TICK_MS } from "./timing.ts";

/** So many packets are on their way to Redis at once. */
const WINDOW = 8;

export interface PeerStreamOptions {
  /** This machine's address. */
  readonly sender: string;
  /** The peer's. */
  readonly inbox: Inbox;
  readonly signer: Signer;
  /** Whether the peer is the program, which may be silent for as long as it keeps its lease. */
  readonly isProgram: boolean;
  onMessage(message: Uint8Array): void;
  /** The peer's inbox is gone, so nothing more is sent. Its last messages may still be unread. */
  onGone(): void;
  onLoss(reason: string): void;
}

export class PeerStream {
  readonly #options: PeerStreamOptions;
  #state: "open" | "closing" | "closed" = "open";
  #sending: Promise<unknown> | undefined;
  #unsent: Frame[] = [];
  /** Whether a packet should go, even an empty one. */
  #isDue = false;
  /** The packets that the peer is not known to have. The first has the number `#confirmed`. */
  readonly #unconfirmed: Buffer[] = [];
  #confirmed = 0;
  #toResend: Buffer[] = [];
  /** The last gap that the peer has reported in this tick, and the last that was reported to it. */
  #gapHeard = -1;
  #gapTold = -1;
  #received = 0;
  readonly #early = new Map<number, readonly Frame[]>();
  #parts: Uint8Array[] = [];
  /** The counts when both last grew, the ticks since then, and those in which the peer was busy. */
  #lastProgress = { confirmed: 0, received: 0, ticksAgo: 0, busyTicks: 0 };
  #heardInTick = false;
  #lastError: Error | undefined;

  constructor(options: PeerStreamOptions) {
    this.#options = options;
  }

  get hasHeard(): boolean {
    return this.#received > 0;
  }

  send(message: Uint8Array): void {
    if (this.#state !== "open") return;
    this.#unsent.push(...framesOf(message));
    this.#startSending();
  }

  /** Sends a packet, which tells the peer of any gap, and finds whether its inbox is gone. */
  tick(): void {
    if (this.#state !== "open") return;
    if (!this.#options.isProgram) this.#checkProgress();
    this.#heardInTick = false;
    this.#gapHeard = -1;
    this.#isDue = true;
    this.#startSending();
  }

  accept({ number, received, missing, frames }: Packet): void {
    if (this.#state !== "open" || number < this.#received || this.#early.has(number)) return;
    this.#heardInTick = true;
    this.#confirm(received, missing);
    this.#early.set(number, frames);
    for (let due; (due = this.#early.get(this.#received));) {
      this.#early.delete(this.#received++);
      for (const frame of due) this.#assemble(frame);
    }
    if (this.#early.size === 0 || this.#gapTold === this.#received) return;
    this.#gapTold = this.#received;
    this.#isDue = true;
    this.#startSending();
  }

  lose(reason: string): void {
    if (this.#state !== "open") return;
    this.#state = "closed";
    this.#unsent = this.#toResend = [];
    this.#unconfirmed.length = 0;
    this.#sending = Promise.all([this.#sending, this.#options.inbox.disconnect()]);
    this.#options.onLoss(reason);
  }

  /** Tries once to send what is waiting, for `ms` at most. */
  async close(ms: number): Promise<void> {
    if (this.#state === "open") this.#state = "closing";
    const timer = setTimeout(() => this.#options.inbox.disconnect(), ms);
    await this.#sending;
    clearTimeout(timer);
    this.#state = "closed";
    await this.#options.inbox.disconnect();
  }

  /** A server that neither writes nor empties its inbox is busy, as with a large message. */
  #checkProgress(): void {
    const confirmed = this.#confirmed, received = this.#received, last = this.#lastProgress;
    if (confirmed > last.confirmed && received > last.received) {
      this.#lastProgress = { confirmed, received, ticksAgo: 0, busyTicks: 0 };
    } else if (++last.ticksAgo - last.busyTicks > SILENT_TICKS) {
      const cause = this.#lastError ? ` (${this.#lastError.message})` : "";
      this.lose(`no messages pass between it and this machine${cause}`);
    } else if (last.ticksAgo > BUSY_TICKS) {
      this.lose(`it has read no message for ${BUSY_TICKS * TICK_MS / 1000} s`);
    } else if (!this.#heardInTick) {
      this.#options.inbox.size().then((unread) => unread > 0 && last.busyTicks++, () => {});
    }
  }

  #assemble({ bytes, continues }: Frame): void {
    const parts = this.#parts;
    parts.push(bytes);
    if (continues || this.#state !== "open") return;
    this.#parts = [];
    try {
      this.#options.onMessage(parts.length === 1 ? bytes : Buffer.concat(parts));
    } catch (error) {
      // Those after it would be wrong without it.
      this.lose(`a message from it could not be used here (${error})`);
    }
  }

  #confirm(received: number, missing: number): void {
    if (received < this.#confirmed) return;
    this.#unconfirmed.splice(0, received - this.#confirmed);
    this.#confirmed = received;
    if (missing === 0 || this.#gapHeard === received) return;
    this.#gapHeard = received;
    this.#toResend = [...new Set([...this.#unconfirmed.slice(0, missing), ...this.#toResend])];
    this.#startSending();
  }

  #startSending(): void {
    this.#sending ??= this.#sendAll();
  }

  /** One batch of packets is on its way at a time, and the next takes what is sent meanwhile. */
  async #sendAll(): Promise<void> {
    await undefined;
    while (this.#state !== "closed") {
      // Nothing new goes behind what has failed, so an outage does not pile up empty packets.
      const batch = this.#toResend.splice(0, WINDOW), room = batch.length > 0 ? 0 : WINDOW;
      while (batch.length < room && (this.#unsent.length > 0 || this.#isDue)) {
        batch.push(this.#signNext());
      }
      if (batch.length === 0) return this.#sending = undefined;
      try {
        await Promise.all(batch.map((signed) => this.#options.inbox.push(signed)));
        this.#lastError = undefined;
      } catch (error) {
        if (this.#state !== "open") return;
        if (isGone(error)) return this.#options.onGone();
        this.#lastError = error as Error;
        this.#toResend.unshift(...batch);
        await sleep(RETRY_MS);
      }
    }
  }

  #signNext(): Buffer {
    this.#isDue = false;
    const received = this.#received;
    const nextHeld = this.#early.keys().reduce((a, b) => Math.min(a, b), Infinity);
    const signed = this.#options.signer.sign(writePacket({
      sender: this.#options.sender,
      number: this.#confirmed + this.#unconfirmed.length,
      received,
      missing: this.#early.size > 0 ? nextHeld - received : 0,
      frames: takeFrames(this.#unsent),
    }));
    this.#unconfirmed.push(signed);
    return signed;
  }
}
