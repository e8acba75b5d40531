// The calls of one RedisDeque that wait. One loop serves them all: it watches the deque, lets them
// try in their order of arrival when that is worthwhile, and otherwise blocks until a change.
// Watching changes no element, so an outage only delays it.

import { unwatchAbort, watchAbort } from "../../internal/abort.ts";
import { sleep } from "../../runtime/server_side.ts";
import type { Argument } from "../connection/client.ts";
import { disposedError, isOutage, UnreachableError } from "../errors.ts";
import { RETRY_MS } from "../connection/master_connection.ts";
import * as scripts from "./scripts.ts";
import type { Store } from "./store.ts";

export const MAX_TIMER_MS = 2 ** 31 - 1;

export interface Wait<R> {
  readonly action: string;
  readonly needs: "element" | "room";
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  /** Gives undefined if it changed nothing, and the wait should go on. */
  attempt(): Promise<R | undefined>;
  /** Told of each failure that the wait outlasts. */
  onOutage?(error: Error): void;
}

/** An attempt in flight is never abandoned: if it succeeds, that beats a time-out or an abort. */
class Waiter<R> {
  readonly wait: Wait<R>;
  readonly #queue: Set<Waiter<unknown>>;
  readonly #outcome = Promise.withResolvers<unknown>();
  readonly #onAbort = () => this.fail(this.wait.signal!.reason);
  #timer: ReturnType<typeof setTimeout> | undefined;
  #attempting = false;
  /** How the wait is to end if the attempt in flight comes to nothing. */
  #ending: (() => void) | undefined;

  constructor(wait: Wait<R>, deadline: number, queue: Set<Waiter<unknown>>) {
    this.wait = wait;
    this.#queue = queue.add(this);
    watchAbort(wait.signal, this.#onAbort);
    if (deadline < Infinity) this.#expireAt(deadline);
  }

  get result(): Promise<R | undefined> {
    return this.#outcome.promise as Promise<R | undefined>;
  }

  fail(reason: unknown): void {
    this.#end(() => this.#outcome.reject(reason));
  }

  /** Returns false if there was nothing to be had. */
  async attempt(): Promise<boolean> {
    let ending: (() => void) | undefined;
    this.#attempting = true;
    try {
      const result = await this.wait.attempt();
      if (result !== undefined) ending = () => this.#outcome.resolve(result);
    } catch (error) {
      if (error instanceof UnreachableError) this.wait.onOutage?.(error);
      else ending = () => this.#outcome.reject(error);
    }
    this.#attempting = false;
    if (ending ?? this.#ending) this.#end((ending ?? this.#ending)!);
    return ending !== undefined;
  }

  #expireAt(deadline: number): void {
    const left = Math.ceil(deadline - performance.now());
    if (left <= 0) this.#end(() => this.#outcome.resolve(undefined));
    else this.#timer = setTimeout(() => this.#expireAt(deadline), Math.min(left, MAX_TIMER_MS));
  }

  #end(ending: () => void): void {
    this.#ending ??= ending;
    if (this.#attempting) return;
    this.#queue.delete(this);
    clearTimeout(this.#timer);
    unwatchAbort(this.wait.signal, this.#onAbort);
    ending();
  }
}

type Watched = [canTake: number, canPut: number, untilDue: number, lastSignal: Argument];

export class Waiters {
  readonly #store: Store;
  readonly #queues = { element: new Set<Waiter<unknown>>(), room: new Set<Waiter<unknown>>() };
  #serving: Promise<void> | undefined;
  #closed = false;

  constructor(store: Store) {
    this.#store = store;
  }

  /** The result of the first attempt that has one, or undefined on a time-out. */
  async wait<R>(wait: Wait<R>): Promise<R | undefined> {
    const { signal, timeout = Infinity } = wait;
    const deadline = performance.now() + timeout;
    signal?.throwIfAborted();
    const result = await wait.attempt();
    return result !== undefined ? result : await this.join(wait, deadline);
  }

  /** As `wait`, for a caller that has just made an attempt in vain. */
  async join<R>(wait: Wait<R>, deadline = Infinity): Promise<R | undefined> {
    wait.signal?.throwIfAborted();
    if (performance.now() >= deadline) return undefined;
    if (this.#closed) throw disposedError(wait.action);
    const waiter = new Waiter(wait, deadline, this.#queues[wait.needs]);
    if (this.#anyWaiting()) this.#serving ??= this.#serve();
    return await waiter.result;
  }

  /** Fails every wait. It resolves once the store has been disconnected and the loop has ended. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#failAll((wait) => disposedError(wait.action));
    await this.#serving;
  }

  #anyWaiting(): boolean {
    return !this.#closed && this.#queues.element.size + this.#queues.room.size > 0;
  }

  async #serve(): Promise<void> {
    while (this.#anyWaiting()) {
      try {
        await this.#serveOnce();
      } catch (error) {
        if (!isOutage(error)) this.#failAll(() => error);
        else for (const { wait } of this.#all()) wait.onOutage?.(error);
        if (this.#anyWaiting()) await sleep(RETRY_MS);
      }
    }
    this.#serving = undefined;
  }

  async #serveOnce(): Promise<void> {
    const { element, room } = this.#queues;
    const [canTake, canPut, untilDue, last] = await this.#store.run<Watched>("wait", scripts.watch);
    const hopeful = [canTake && element, canPut && room].filter((queue) => queue && queue.size > 0);
    for (const queue of hopeful as Set<Waiter<unknown>>[]) {
      for (const waiter of queue) if (!await waiter.attempt()) break;
    }
    // A waiter that arrives during the block found the deque as it was watched, or else a change
    // since then has already sent the signal.
    if (hopeful.length === 0 && this.#anyWaiting()) {
      await this.#store.awaitSignal(last, untilDue < 0 ? Infinity : untilDue);
    }
  }

  #failAll(reason: (wait: Wait<unknown>) => unknown): void {
    for (const waiter of this.#all()) waiter.fail(reason(waiter.wait));
  }

  #all(): Waiter<unknown>[] {
    return [...this.#queues.element, ...this.#queues.room];
  }
}
