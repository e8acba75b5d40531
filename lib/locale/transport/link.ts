// An ordered, two-way channel between two threads. A short message of primitives goes through a
// mailbox in shared memory, and any other through a MessagePort.
//
// Each direction has one mailbox:
//
//   Int32    FULL       1 from when a message is written until it is read
//   Int32    SENT       how many messages have been sent, by either route
//   Int32    RECEIVED   how many of them have been read
//   Int32    LENGTH     how many values the message has
//   Int32    WATCHED    1 while the receiver spins on FULL, and so needs no notification
//   Int32    tags[MAX_VALUES]      a string's length, or one of the negative tags below
//   Float64  numbers[MAX_VALUES]
//   Uint16   text[MAX_TEXT]        the strings, end to end
//
// Order holds because the sender uses the mailbox only when all its earlier messages have been
// received, and the receiver empties the mailbox before it takes a message from the port. Those are
// numbered, since `poll` can overtake one that the event loop has read but not yet dispatched.

const FULL = 0;
const SENT = 1;
const RECEIVED = 2;
const LENGTH = 3;
const WATCHED = 4;
const TAGS = 5;

const MAX_VALUES = 27;
const MAX_TEXT = 1920;
const NUMBERS_AT = (TAGS + MAX_VALUES) * 4;
const TEXT_AT = NUMBERS_AT + MAX_VALUES * 8;
const MAILBOX_BYTES = TEXT_AT + MAX_TEXT * 2;

/** The tag of `CONSTANTS[i]` is `~i`. */
const CONSTANTS: readonly unknown[] = [undefined, null, false, true];
const NUMBER_TAG = ~CONSTANTS.length;

/** About what it costs to park a thread and wake it. With one core, the peer needs the time. */
const LINGER_MS = navigator.hardwareConcurrency > 1 ? 0.05 : 0;
/** How long messages may be taken by lingering before the event loop gets a turn. */
const TURN_MS = 1;

class Mailbox {
  readonly words: Int32Array;
  readonly #numbers: Float64Array;
  readonly #text: Uint16Array;

  constructor(buffer: SharedArrayBuffer) {
    this.words = new Int32Array(buffer, 0, TAGS + MAX_VALUES);
    this.#numbers = new Float64Array(buffer, NUMBERS_AT, MAX_VALUES);
    this.#text = new Uint16Array(buffer, TEXT_AT, MAX_TEXT);
  }

  get full(): boolean {
    return Atomics.load(this.words, FULL) === 1;
  }

  /** Returns false, and leaves the mailbox empty, if the message does not fit. */
  put(message: readonly unknown[]): boolean {
    if (message.length > MAX_VALUES) return false;
    const words = this.words, text = this.#text;
    let used = 0;
    for (let i = 0; i < message.length; i++) {
      const value = message[i];
      if (typeof value === "number") {
        words[TAGS + i] = NUMBER_TAG;
        this.#numbers[i] = value;
      } else if (typeof value === "string" && used + value.length <= MAX_TEXT) {
        words[TAGS + i] = value.length;
        for (let unit = 0; unit < value.length; unit++) text[used++] = value.charCodeAt(unit);
      } else {
        const constant = CONSTANTS.indexOf(value);
        if (constant < 0) return false;
        words[TAGS + i] = ~constant;
      }
    }
    words[LENGTH] = message.length;
    Atomics.store(words, FULL, 1);
    if (Atomics.load(words, WATCHED) === 0) Atomics.notify(words, FULL);
    return true;
  }

  take(): unknown[] {
    const message: unknown[] = [];
    let used = 0;
    for (let i = 0; i < this.words[LENGTH]; i++) {
      const tag = this.words[TAGS + i];
      if (tag < 0) {
        message.push(tag === NUMBER_TAG ? this.#numbers[i] : CONSTANTS[~tag]);
        continue;
      }
      const units = this.#text.subarray(used, used += tag);
      message.push(Reflect.apply(String.fromCharCode, null, units));
    }
    Atomics.store(this.words, FULL, 0);
    return message;
  }
}

/** One end of a link. It survives `postMessage` if its port is transferred. */
export interface LinkEnd {
  readonly port: MessagePort;
  readonly inbox: SharedArrayBuffer;
  readonly outbox: SharedArrayBuffer;
}

export function makeLinkEnds(): [LinkEnd, LinkEnd] {
  const { port1, port2 } = new MessageChannel();
  const there = new SharedArrayBuffer(MAILBOX_BYTES), back = new SharedArrayBuffer(MAILBOX_BYTES);
  return [{ port: port1, outbox: there, inbox: back }, { port: port2, outbox: back, inbox: there }];
}

type Envelope = [number: number, message: unknown];

export class Link<Out extends readonly unknown[], In extends readonly unknown[]> {
  readonly #port: MessagePort;
  readonly #inbox: Mailbox;
  readonly #outbox: Mailbox;
  readonly #receive: (message: In) => void;
  /** Messages from the port that wait for an earlier one, by number. */
  readonly #early = new Map<number, unknown>();
  #open = true;
  /** When a message last came by way of the event loop. */
  #lastTurn = 0;

  constructor(end: LinkEnd, receive: (message: In) => void) {
    this.#port = end.port;
    this.#inbox = new Mailbox(end.inbox);
    this.#outbox = new Mailbox(end.outbox);
    this.#receive = receive;
    // The listening port also keeps the event loop alive, which `waitAsync` does not.
    this.#port.onmessage = ({ data }) => this.#accept(data);
    this.#watchInbox();
  }

  send(message: Out): void {
    const words = this.#outbox.words;
    const number = words[SENT];
    if (Atomics.load(words, RECEIVED) !== number || !this.#outbox.put(message)) {
      this.#port.postMessage([number, message] satisfies Envelope);
    }
    Atomics.store(words, SENT, number + 1);
  }

  /** Spins for a moment, and delivers a message that comes meanwhile much sooner than otherwise. */
  linger(): void {
    const start = performance.now();
    const direct = start - this.#lastTurn < TURN_MS;
    if (direct) Atomics.store(this.#inbox.words, WATCHED, 1);
    while (!this.#inbox.full && performance.now() - start < LINGER_MS);
    if (!direct) return;
    // A sender that saw WATCHED had set FULL before, so the look that follows cannot miss it.
    Atomics.store(this.#inbox.words, WATCHED, 0);
    this.#emptyInbox();
  }

  /** Delivers what has come, for a thread whose event loop is blocked. Says if anything had. */
  poll(): boolean {
    const words = this.#inbox.words;
    const before = words[RECEIVED];
    this.#emptyInbox();
    while (this.#open && Atomics.load(words, SENT) !== words[RECEIVED]) {
      // Loaded late, as it is slow to load and seldom needed. The web API has no such call.
      const { receiveMessageOnPort } = process.getBuiltinModule("node:worker_threads");
      const received = receiveMessageOnPort(this.#port as never);
      if (received === undefined) break;
      this.#accept(received.message);
    }
    return words[RECEIVED] !== before;
  }

  close(): void {
    this.#open = false;
    this.#port.close();
    Atomics.notify(this.#inbox.words, FULL);
  }

  async #watchInbox(): Promise<void> {
    while (this.#open) {
      const wait = Atomics.waitAsync(this.#inbox.words, FULL, 0);
      await (wait.async ? wait.value : new Promise((resolve) => setImmediate(resolve)));
      this.#lastTurn = performance.now();
      this.#emptyInbox();
    }
  }

  #accept([number, message]: Envelope): void {
    this.#emptyInbox();
    this.#early.set(number, message);
    for (let next; this.#early.has(next = this.#inbox.words[RECEIVED]);) {
      const due = this.#early.get(next);
      this.#early.delete(next);
      this.#deliver(due);
    }
  }

  #emptyInbox(): void {
    if (this.#inbox.full) this.#deliver(this.#inbox.take());
  }

  #deliver(message: unknown): void {
    Atomics.add(this.#inbox.words, RECEIVED, 1);
    if (this.#open) this.#receive(message as In);
  }
}
