import { checkInteger } from "../../../lib/internal/arguments.ts";
import type { Operation } from "./history.ts";

// A clock is these Int32 words.
const TIME = 0;
/** How many clients have reached `lineUp`. */
const ARRIVED = 1;
/** 1 if each operation should give up its core once it is stamped. */
const YIELDING = 2;

/** Waking a parked thread takes longer than a whole round of operations, so clients spin first. */
const SPIN_MS = 3;
const LINE_UP_LIMIT_MS = 60_000;
const YIELD_MS = 0.05;
/** There may be no other client to wait for, and every round then costs this much. */
const COMPANY_MS = 50;

/** The counter that stamps one history. Post it to each thread, which makes its own recorder. */
export function newClock(): SharedArrayBuffer {
  return new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT);
}

/** A clock under which operations overlap even when all threads take turns on one core. */
export function newYieldingClock(): SharedArrayBuffer {
  const clock = newClock();
  new Int32Array(clock)[YIELDING] = 1;
  return clock;
}

/**
 * Records one client's operations, stamped by an atomic counter that all clients share. An
 * operation that throws stays in the history with an unknown outcome. Since `undefined` stands for
 * that, a result of `undefined` is recorded as `null`.
 */
export class Recorder<I = unknown> {
  /** The operations so far, as plain data. Join those of all clients to judge them. */
  readonly history: Operation<I>[] = [];
  readonly #words: Int32Array;
  readonly #client: number | string;

  /** `clock` comes from {@linkcode newClock}. */
  constructor(clock: SharedArrayBuffer, client: number | string) {
    if (!(clock instanceof SharedArrayBuffer) || clock.byteLength !== newClock().byteLength) {
      throw new TypeError("Cannot make a recorder: clock must come from newClock()");
    }
    this.#words = new Int32Array(clock);
    this.#client = client;
  }

  /** Blocks until `clients` threads have called it, so that they start together. Once a clock. */
  lineUp(clients: number): void {
    checkInteger("line up", "clients", clients, 1);
    const words = this.#words;
    const start = performance.now();
    let arrived = Atomics.add(words, ARRIVED, 1) + 1;
    if (arrived >= clients) Atomics.notify(words, ARRIVED);
    for (; arrived < clients; arrived = Atomics.load(words, ARRIVED)) {
      const waited = performance.now() - start;
      if (waited > LINE_UP_LIMIT_MS) {
        throw new Error(`Cannot line up: only ${arrived} of ${clients} clients came`);
      }
      if (waited > SPIN_MS) Atomics.wait(words, ARRIVED, arrived, LINE_UP_LIMIT_MS - waited);
    }
  }

  /** Runs `perform` as the operation `input`, and gives its result. */
  record<R>(input: I, perform: () => R): R {
    const operation = this.#begin(input);
    return this.#end(operation, perform());
  }

  /** As {@linkcode Recorder.record}, for an operation that ends when its promise settles. */
  async recordAsync<R>(input: I, perform: () => R | PromiseLike<R>): Promise<R> {
    const operation = this.#begin(input);
    return this.#end(operation, await perform());
  }

  #begin(input: I): Operation<I> {
    const operation = { client: this.#client, input, output: undefined, call: 0, return: Infinity };
    this.history.push(operation);
    operation.call = Atomics.add(this.#words, TIME, 1);
    if (this.#words[YIELDING] === 1) this.#giveWay(operation.call);
    return operation;
  }

  /** No other thread need run during a brief sleep, so the first operation awaits the next stamp. */
  #giveWay(stamp: number): void {
    const words = this.#words;
    if (stamp === 0) Atomics.wait(words, TIME, 1, COMPANY_MS);
    else {
      Atomics.notify(words, TIME);
      Atomics.wait(words, YIELDING, 1, YIELD_MS);
    }
  }

  #end<R>(operation: Operation<I>, result: R): R {
    operation.return = Atomics.add(this.#words, TIME, 1);
    operation.output = result ?? null;
    return result;
  }
}
