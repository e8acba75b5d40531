// Room in shared memory for one short message of primitives, from one thread to one other.
//
//   Int32    FULL       1 from when a message is written until it is read
//   Int32    SENT       how many messages have been sent, by this route or another
//   Int32    RECEIVED   how many of them have been read
//   Int32    LENGTH     how many values the message has
//   Int32    WATCHED    1 while the receiver spins on FULL, and so needs no notification
//   Int32    tags[MAX_VALUES]      a string's length, or one of the negative tags below
//   Float64  numbers[MAX_VALUES]
//   Uint16   text[MAX_TEXT]        the strings, end to end
//
// The two counts wrap, so only their difference has a meaning.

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

export function newMailboxMemory(): SharedArrayBuffer {
  return new SharedArrayBuffer(MAILBOX_BYTES);
}

export class Mailbox {
  readonly #words: Int32Array;
  readonly #numbers: Float64Array;
  readonly #text: Uint16Array;

  constructor(memory: SharedArrayBuffer) {
    this.#words = new Int32Array(memory, 0, TAGS + MAX_VALUES);
    this.#numbers = new Float64Array(memory, NUMBERS_AT, MAX_VALUES);
    this.#text = new Uint16Array(memory, TEXT_AT, MAX_TEXT);
  }

  get full(): boolean {
    return Atomics.load(this.#words, FULL) === 1;
  }

  get sent(): number {
    return Atomics.load(this.#words, SENT);
  }

  get received(): number {
    return Atomics.load(this.#words, RECEIVED);
  }

  countSent(): void {
    Atomics.add(this.#words, SENT, 1);
  }

  countReceived(): void {
    Atomics.add(this.#words, RECEIVED, 1);
  }

  /** A sender that saw it watched had filled it before, so look once more after `false`. */
  setWatched(watched: boolean): void {
    Atomics.store(this.#words, WATCHED, watched ? 1 : 0);
  }

  /** Resolves at the next message or `wake`. Gives undefined if a message is there already. */
  whenFull(): Promise<unknown> | undefined {
    const wait = Atomics.waitAsync(this.#words, FULL, 0);
    return wait.async ? wait.value : undefined;
  }

  wake(): void {
    Atomics.notify(this.#words, FULL);
  }

  /** Returns false, and leaves the mailbox empty, if the message does not fit. */
  put(message: readonly unknown[]): boolean {
    if (message.length > MAX_VALUES) return false;
    const words = this.#words, text = this.#text;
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
    for (let i = 0; i < this.#words[LENGTH]; i++) {
      const tag = this.#words[TAGS + i];
      if (tag < 0) {
        message.push(tag === NUMBER_TAG ? this.#numbers[i] : CONSTANTS[~tag]);
        continue;
      }
      const units = this.#text.subarray(used, used += tag);
      message.push(Reflect.apply(String.fromCharCode, null, units));
    }
    Atomics.store(this.#words, FULL, 0);
    return message;
  }
}
