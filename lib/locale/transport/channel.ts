// An ordered, two-way channel between two threads. A short message of primitives goes through a
// mailbox in shared memory, and any other through a MessagePort.
//
// Order holds because the sender uses the mailbox only when all its earlier messages have been
// received, and the receiver empties the mailbox before it takes a message from the port. Those are
// numbered, since `poll` can overtake one that the event loop has read but not yet dispatched.

import { adoptClone } from "../../internal/realms.ts";
import { nextTurn, prepareToReceive, receiveNow } from "../../runtime/event_loop.ts";
import { hardwareThreads } from "../../runtime/machine.ts";
import { Mailbox, newMailboxMemory } from "../../sync/mailbox.ts";

/** About what it costs to park a thread and wake it. With one core, the peer needs the time. */
const LINGER_MS = hardwareThreads() > 1 ? 0.05 : 0;
/** How long messages may be taken by lingering before the event loop gets a turn. */
const TURN_MS = 1;

/** One end of a channel. It survives `postMessage` if its port is transferred. */
export interface ChannelEnd {
  readonly port: MessagePort;
  readonly inbox: SharedArrayBuffer;
  readonly outbox: SharedArrayBuffer;
}

export function makeChannelEnds(): [ChannelEnd, ChannelEnd] {
  const { port1, port2 } = new MessageChannel();
  const there = newMailboxMemory(), back = newMailboxMemory();
  return [{ port: port1, outbox: there, inbox: back }, { port: port2, outbox: back, inbox: there }];
}

export interface Receiver<In> {
  receive(message: In): void;
  /** The next message was cloned, but could not be rebuilt here. Those after it still come. */
  unreadable(error: Error): void;
}

type Envelope = [number: number, message: unknown];

export class Channel<Out extends readonly unknown[], In extends readonly unknown[]> {
  readonly #port: MessagePort;
  readonly #inbox: Mailbox;
  readonly #outbox: Mailbox;
  readonly #receiver: Receiver<In>;
  /** Messages from the port that wait for an earlier one, by number. */
  readonly #early = new Map<number, unknown>();
  #open = true;
  /** When a message last came by way of the event loop. */
  #lastTurn = 0;

  constructor(end: ChannelEnd, receiver: Receiver<In>) {
    this.#port = end.port;
    this.#inbox = new Mailbox(end.inbox);
    this.#outbox = new Mailbox(end.outbox);
    this.#receiver = receiver;
    // The listening port also keeps the event loop alive, which a wait on the mailbox does not.
    // Chromium reports a message that it cannot rebuild as one with no data.
    this.#port.onmessage = ({ data }) => data ? this.#accept(data) : this.#acceptUnreadable();
    this.#port.onmessageerror = () => this.#acceptUnreadable();
    this.#watchInbox();
  }

  /** A message is counted after it is sent, so for a moment more may have been received. */
  get hasUnread(): boolean {
    return (this.#inbox.sent - this.#inbox.received | 0) > 0;
  }

  /** Throws, having sent nothing, if the message cannot be cloned. */
  send(message: Out, transfer?: Transferable[]): void {
    const outbox = this.#outbox, number = outbox.sent;
    if (transfer !== undefined || outbox.received !== number || !outbox.put(message)) {
      this.#port.postMessage([number, message] satisfies Envelope, transfer ?? []);
    }
    outbox.countSent();
  }

  /** Spins for a moment, and delivers a message that comes meanwhile much sooner than otherwise. */
  linger(): void {
    const start = performance.now();
    const direct = start - this.#lastTurn < TURN_MS;
    if (direct) this.#inbox.setWatched(true);
    while (!this.#inbox.full && performance.now() - start < LINGER_MS);
    if (!direct) return;
    this.#inbox.setWatched(false);
    this.#emptyInbox();
  }

  /** Delivers what has come, for a thread whose event loop is blocked. Says if anything had. */
  poll(): boolean {
    const inbox = this.#inbox, before = inbox.received;
    this.#deliverDue();
    while (this.#open && this.hasUnread && this.#pollPort());
    return inbox.received !== before;
  }

  close(): void {
    this.#open = false;
    this.#port.close();
    this.#inbox.wake();
  }

  #pollPort(): boolean {
    prepareToReceive(); // Its failure is no fault of a message's.
    let received;
    try {
      received = receiveNow(this.#port);
    } catch {
      this.#acceptUnreadable();
      return true;
    }
    if (received !== undefined) this.#accept(received.message as Envelope);
    return received !== undefined;
  }

  async #watchInbox(): Promise<void> {
    while (this.#open) {
      await (this.#inbox.whenFull() ?? new Promise<void>(nextTurn));
      this.#lastTurn = performance.now();
      this.#emptyInbox();
    }
  }

  /** Its number is lost with it, so it stands in for the first message that is missing. */
  #acceptUnreadable(): void {
    this.#deliverDue();
    const error = new RangeError(
      "Cannot read a value from another thread: it is nested too deeply, or is too large",
    );
    this.#accept([this.#inbox.received, error]);
  }

  #accept([number, message]: Envelope): void {
    this.#early.set(number, adoptClone(message)); // First, since a delivery may block, and so poll.
    this.#deliverDue();
  }

  #deliverDue(): void {
    this.#emptyInbox();
    for (let next; this.#early.has(next = this.#inbox.received);) {
      const due = this.#early.get(next);
      this.#early.delete(next);
      this.#deliver(due);
    }
  }

  #emptyInbox(): void {
    if (this.#inbox.full) this.#deliver(this.#inbox.take());
  }

  #deliver(message: unknown): void {
    this.#inbox.countReceived();
    if (!this.#open) return;
    if (message instanceof Error) this.#receiver.unreadable(message);
    else this.#receiver.receive(message as In);
  }
}
