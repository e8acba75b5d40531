import { checkBulkCount, type Maybe } from "../collection.ts";
import { drain } from "../dist_deque/drain.ts";
import { checkOrdering, Ordering } from "../dist_deque/ordering.ts";
import { checkWaitOptions, type WaitOptions } from "../dist_deque/wait_options.ts";
import { type EltType, type EltTypes, fits } from "../codec/elt_type.ts";
import { valuesEqual } from "../codec/equality.ts";
import { Buffer } from "../runtime/server_side.ts";
import { addInBatches, readInBatches, removeInBatches } from "./storage/batches.ts";
import { decodeElements, encodeElement } from "./storage/elements.ts";
import type { Argument } from "./connection/client.ts";
import { endpointFrom, endpointOf, type RedisClientLike } from "./connection/endpoint_of.ts";
import { DamagedElementError, UnknownOutcomeError } from "./errors.ts";
import {
  clearFailed,
  countJobs,
  type FailedJob,
  type JobCounts,
  readFailed,
  retryFailed,
} from "./leases/failed.ts";
import type { ConnectionSettings } from "./connection/settings.ts";
import {
  checkDelay,
  checkLeaseOptions,
  type Lease,
  type LeaseOptions,
  tryLease,
} from "./leases/lease.ts";
import { LeaseBatcher } from "./leases/lease_batcher.ts";
import { addDelayed } from "./leases/scripts.ts";
import { work } from "./leases/work.ts";
import { type JobHandler, type WorkOptions, workSettings } from "./leases/work_options.ts";
import { checkOpenArguments, DEFAULT_SERVER_TIMEOUT, type RedisDequeOptions } from "./options.ts";
import * as scripts from "./storage/scripts.ts";
import { type DequeSettings, Store } from "./storage/store.ts";
import { Waiters } from "./storage/waiters.ts";

/** What another thread needs to use a deque. Its connection settings can hold a password. */
export interface DequeHandle extends DequeSettings {
  readonly connection: ConnectionSettings;
  readonly identity: string;
  readonly name: string;
  readonly serverTimeout: number;
}

const ONE_ELEMENT = { elements: 1 };

let storeOf: (deque: RedisDeque) => Store;
let construct: (store: Store, handle: DequeHandle) => RedisDeque;

export function handleOf(deque: RedisDeque): DequeHandle {
  const { endpoint, serverTimeout } = storeOf(deque), { name, eltType, cap } = deque;
  return {
    connection: endpoint.settings(),
    identity: endpoint.identity,
    name,
    eltType,
    cap,
    serverTimeout,
  };
}

/** It connects at its first call, and keeps the thread alive only while a call is in flight. */
export function attachDeque(handle: DequeHandle): RedisDeque {
  const { connection, name, serverTimeout } = handle;
  const store = new Store(endpointFrom(connection, serverTimeout), name, serverTimeout);
  store.assume(handle);
  return construct(store, handle);
}

/**
 * A double-ended queue on a Redis server, which processes on many machines share. It has the
 * methods of `DistDeque`, returning promises, and runs jobs that must outlive their consumer.
 *
 * | Operation | Cost |
 * | --- | --- |
 * | push, pop, peek, `getSize`, `lease`, `ack` | one round trip |
 * | a job of `work` | one round trip, shared by the jobs that end together |
 * | `addBulk` | one round trip for 16,384 elements or 8 MiB |
 * | `removeBulk`, iteration | one round trip for 256 KiB |
 * | `contains` | O(n) |
 *
 * A write after half a second without a call takes one more round trip, to check the connection.
 *
 * @example
 * ```ts
 * import { RedisDeque } from "@cloister/cloister/redis";
 *
 * const url = Deno.env.get("CLOISTER_REDIS_URL")!;
 * await using jobs = await RedisDeque.open(url, "jobs", { eltType: "string" });
 * await jobs.pushBack("resize cat.png");
 * await jobs.close();
 * await jobs.work((job) => console.log(job), { concurrency: 10 }); // resize cat.png
 * ```
 */
export class RedisDeque<T = unknown> implements AsyncIterable<T>, AsyncDisposable {
  /** The name under which every client finds it. */
  readonly name: string;
  /** What it may hold. */
  readonly eltType: EltType;
  /** The most elements it may hold, leased and delayed ones included, or -1 for no limit. */
  readonly cap: number;
  readonly #store: Store;
  readonly #waiters: Waiters;
  readonly #batcher: LeaseBatcher;

  static {
    storeOf = (deque) => deque.#store;
    construct = (store, handle) => new RedisDeque(store, handle.name, handle);
  }

  private constructor(store: Store, name: string, { eltType, cap }: DequeSettings) {
    if (!(store instanceof Store)) throw new TypeError("Cannot construct: use RedisDeque.open");
    this.name = name;
    this.eltType = eltType;
    this.cap = cap;
    this.#store = store;
    this.#waiters = new Waiters(store);
    this.#batcher = new LeaseBatcher(store);
  }

  /**
   * Opens the deque called `name`, and creates it if there is none. `server` is a `redis:` or
   * `rediss:` URL, or a connected client, which stays yours to close.
   */
  static async open<T extends EltTypes[E], E extends EltType = EltType>(
    server: string | URL | RedisClientLike,
    name: string,
    options: RedisDequeOptions<E> = {},
  ): Promise<RedisDeque<T>> {
    const serverTimeout = options?.serverTimeout ?? DEFAULT_SERVER_TIMEOUT;
    checkOpenArguments(name, options);
    const store = new Store(endpointOf(server, serverTimeout), name, serverTimeout);
    try {
      return new RedisDeque<T>(store, name, await store.open(options));
    } catch (error) {
      await store.disconnect();
      throw error;
    }
  }

  /** Whether `close` has been called, by any client. */
  get closed(): Promise<boolean> {
    return this.#store.run("read closed", scripts.isClosed).then(Boolean);
  }

  /** Adds at the back. Gives false if the deque is full or closed. */
  pushBack(elt: T): Promise<boolean> {
    return this.#push("pushBack", "back", elt);
  }

  /** Adds at the front. Gives false if the deque is full or closed. */
  pushFront(elt: T): Promise<boolean> {
    return this.#push("pushFront", "front", elt);
  }

  /** Removes the last element. */
  popBack(): Promise<Maybe<T>> {
    return this.#pop("popBack", "back");
  }

  /** Removes the first element. */
  popFront(): Promise<Maybe<T>> {
    return this.#pop("popFront", "front");
  }

  /** The last element, which stays. */
  peekBack(): Promise<Maybe<T>> {
    return this.#peek("peekBack", "-1");
  }

  /** The first element, which stays. */
  peekFront(): Promise<Maybe<T>> {
    return this.#peek("peekFront", "0");
  }

  /** The same as `pushBack`. */
  add(elt: T): Promise<boolean> {
    return this.#push("add", "back", elt);
  }

  /** The same as `pushBack`. */
  enqueue(elt: T): Promise<boolean> {
    return this.#push("enqueue", "back", elt);
  }

  /** The same as `pushBack`. */
  push(elt: T): Promise<boolean> {
    return this.#push("push", "back", elt);
  }

  /** The same as `popFront`. */
  remove(): Promise<Maybe<T>> {
    return this.#pop("remove", "front");
  }

  /** The same as `popFront`. */
  dequeue(): Promise<Maybe<T>> {
    return this.#pop("dequeue", "front");
  }

  /** The same as `popBack`. */
  pop(): Promise<Maybe<T>> {
    return this.#pop("pop", "back");
  }

  /** Adds at the back as many elements as there is room for, and gives how many. */
  addBulk(elts: Iterable<T>): Promise<number> {
    return addInBatches(this.#store, this.eltType, elts);
  }

  /**
   * Adds `elt`, as it is now, at the back once `milliseconds` have passed by the server's clock. It
   * counts against `cap` meanwhile, and a later `close` does not stop it. Gives false if the deque
   * is full or closed.
   *
   * @example
   * ```ts
   * import { RedisDeque } from "@cloister/cloister/redis";
   *
   * const url = Deno.env.get("CLOISTER_REDIS_URL")!;
   * await using mails = await RedisDeque.open<string>(url, "mails");
   * await mails.addDelayed("reminder", 24 * 3_600_000);
   * console.log(await mails.counts()); // { ready: 0, leased: 0, delayed: 1, failed: 0 }
   * ```
   */
  async addDelayed(elt: T, milliseconds: number): Promise<boolean> {
    const action = "addDelayed";
    checkDelay(action, "the delay", milliseconds);
    if (milliseconds === 0) return await this.#push(action, "back", elt);
    const stored = encodeElement(action, this.eltType, elt);
    const args = [crypto.randomUUID(), String(Math.ceil(milliseconds)), stored];
    return await this.#store.run(action, addDelayed, args) === 1;
  }

  /** Removes the first `n` elements, or all if there are fewer. */
  async removeBulk(n: number): Promise<T[]> {
    checkBulkCount(n);
    return await removeInBatches(this.#store, this.eltType, n);
  }

  /** Whether an element is present that equals `elt` by value. */
  async contains(elt: T): Promise<boolean> {
    const action = "search deque";
    if (!fits(this.eltType, elt)) return false;
    // Equal elements of these types can be stored as different bytes.
    if (this.eltType === "value" || this.eltType === "float64") {
      return (await this.#readAll(action)).some((other) => valuesEqual(other, elt));
    }
    const stored = encodeElement(action, this.eltType, elt);
    return await this.#store.run(action, scripts.contains, [stored]) === 1;
  }

  /** Removes every element, leased and delayed ones too. The failed list stays, as does `closed`. */
  async clear(): Promise<void> {
    await this.#store.run("clear", scripts.clear);
  }

  /** Whether there are no elements, leased and delayed ones aside. */
  async isEmpty(): Promise<boolean> {
    return await this.getSize() === 0;
  }

  /** The number of elements, leased and delayed ones aside. */
  getSize(): Promise<number> {
    return this.#store.run("read size", scripts.size);
  }

  /** Iterates over a snapshot, so the loop may call any method. */
  async *these(order: Ordering = Ordering.NONE): AsyncIterableIterator<T> {
    yield* await this.toArray(order);
  }

  /** Iterates as `these` does. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.these();
  }

  /** A snapshot of the elements. */
  async toArray(order: Ordering = Ordering.NONE): Promise<T[]> {
    checkOrdering("iterate over deque", order);
    const elts = await this.#readAll("iterate over deque");
    return order === Ordering.LIFO ? elts.reverse() : elts;
  }

  /** Waits for an element. The result is false on a time-out, or once closed with nothing left. */
  async take(options: WaitOptions = {}): Promise<Maybe<T>> {
    checkWaitOptions("take", options);
    const { end = "front", timeout, signal } = options;
    const attempt = async () => {
      const reply = await this.#store.run<Buffer | number>("take", scripts.pop, [end], {
        signal,
        elements: 1,
      });
      return reply === 0 ? undefined : this.#toMaybe("take", reply);
    };
    const wait = { action: "take", needs: "element", timeout, signal, attempt } as const;
    return await this.#waiters.wait(wait) ?? [false, undefined];
  }

  /** Waits for room, and adds `elt` as it is now. The result is false on a time-out, or once closed. */
  async put(elt: T, options: WaitOptions = {}): Promise<boolean> {
    checkWaitOptions("put", options);
    const { end = "back", timeout, signal } = options;
    const args = [end, encodeElement("put", this.eltType, elt)];
    const attempt = async () =>
      await this.#store.run("put", scripts.push, args, { signal }) || undefined;
    return await this.#waiters.wait({ action: "put", needs: "room", timeout, signal, attempt }) ===
      1;
  }

  /**
   * Waits for the first element and leases it: unless it is acknowledged in time, it comes back to
   * the front. The result is undefined on a time-out, or once closed with nothing left or leased.
   *
   * @example
   * ```ts
   * import { RedisDeque } from "@cloister/cloister/redis";
   *
   * const url = Deno.env.get("CLOISTER_REDIS_URL")!;
   * await using jobs = await RedisDeque.open<string>(url, "uploads");
   * await jobs.pushBack("cat.png");
   * const first = await jobs.lease({ visibility: 60_000 });
   * await first?.release();
   * const second = await jobs.lease({ visibility: 60_000 });
   * console.log(second?.value, second?.attempts, await second?.ack()); // cat.png 2 true
   * ```
   */
  async lease(options: LeaseOptions): Promise<Lease<T> | undefined> {
    checkLeaseOptions(options);
    const { visibility, timeout, signal } = options;
    const attempt = () => tryLease<T>(this.#batcher, this.eltType, { visibility, signal });
    const wait = { action: "lease", needs: "element", timeout, signal, attempt } as const;
    return await this.#waiters.wait(wait) ?? undefined;
  }

  /**
   * Runs `handler` on each element, under a lease that is renewed meanwhile. A return removes the
   * element. A throw, a `timeout` or the death of the worker brings it back for another try, until
   * its `attempts` are used up and it moves to the failed list. A job that may be what kills its
   * worker is tried alone. A handler that blocks its thread for longer than `visibility` loses its
   * lease, so hand heavy work to `on`.
   *
   * It outlasts outages. It resolves once the deque is closed and nothing is ready, leased or
   * delayed, or after an abort, when its handlers have ended. It rejects if the server refuses it,
   * the deque is disposed of, or `backoff` or `onError` throws.
   *
   * @example
   * ```ts
   * import { RedisDeque } from "@cloister/cloister/redis";
   *
   * const url = Deno.env.get("CLOISTER_REDIS_URL")!;
   * await using jobs = await RedisDeque.open<string>(url, "downloads");
   * await jobs.pushBack("page.html");
   * await jobs.close();
   * await jobs.work((name, { attempts }) => {
   *   if (attempts < 3) throw new Error("The site is busy");
   *   console.log(name, attempts); // page.html 3
   * }, { attempts: 5, backoff: (attempts) => 10 * attempts });
   * ```
   */
  async work(handler: JobHandler<T>, options: WorkOptions<T> = {}): Promise<void> {
    const source = { eltType: this.eltType, batcher: this.#batcher, waiters: this.#waiters };
    await work(source, handler, workSettings(handler, options));
  }

  /** How many elements are ready, leased, delayed and failed. */
  counts(): Promise<JobCounts> {
    return countJobs(this.#store);
  }

  /**
   * The failed list, oldest first. It is read as the loop goes, so it is no snapshot.
   *
   * @example
   * ```ts
   * import { RedisDeque } from "@cloister/cloister/redis";
   *
   * const url = Deno.env.get("CLOISTER_REDIS_URL")!;
   * await using jobs = await RedisDeque.open<string>(url, "imports");
   * await jobs.pushBack("bad.csv");
   * await jobs.close();
   * await jobs.work(() => Promise.reject(new Error("No header")), { attempts: 1 });
   * for await (const job of jobs.failed()) console.log(job.error); // Error: No header
   * console.log(await jobs.retryFailed(), await jobs.toArray()); // 1 [ "bad.csv" ]
   * ```
   */
  failed(): AsyncIterableIterator<FailedJob<T>> {
    return readFailed(this.#store, this.eltType);
  }

  /**
   * Moves failed elements to the back, even of a closed deque, with all their attempts anew. It
   * moves as many as there is room for, and gives how many.
   */
  retryFailed(): Promise<number> {
    return retryFailed(this.#store);
  }

  /** Empties the failed list, and gives how many elements it had. */
  clearFailed(): Promise<number> {
    return clearFailed(this.#store);
  }

  /**
   * Takes elements from the front as they come, until the deque is closed with nothing left. The
   * iterator's `return` ends a wait, and a pipeline puts back what it has read and not used.
   */
  drain(): AsyncIterableIterator<T> {
    const action = "return an unused element";
    const putBack = (stored: Argument) => this.#store.run<void>(action, scripts.putBack, [stored]);
    return drain((signal) => this.take({ signal }), {
      putBack: (elt) => putBack(encodeElement(action, this.eltType, elt)),
      async afterFailure(error) {
        if (error instanceof UnknownOutcomeError) throw error;
        if (!(error instanceof DamagedElementError)) return;
        await putBack(Buffer.from(error.stored[0])).catch(() => Promise.reject(error));
      },
    });
  }

  /** Refuses all further adds by any client, and wakes every waiter. What is left can be taken. */
  async close(): Promise<void> {
    await this.#store.run("close", scripts.close);
  }

  /** Deletes the deque from the server. Calls on it then fail, for every client. */
  async destroy(): Promise<void> {
    await this.#store.run("destroy", scripts.destroy);
  }

  /** Disconnects, and leaves the deque as it is. Calls under way finish; waits are rejected. */
  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#waiters.close(), this.#store.disconnect()]);
  }

  async #push(action: string, end: string, elt: T): Promise<boolean> {
    const stored = encodeElement(action, this.eltType, elt);
    return await this.#store.run(action, scripts.push, [end, stored]) === 1;
  }

  async #pop(action: string, end: string): Promise<Maybe<T>> {
    return this.#toMaybe(action, await this.#store.run(action, scripts.pop, [end], ONE_ELEMENT));
  }

  async #peek(action: string, index: string): Promise<Maybe<T>> {
    return this.#toMaybe(action, await this.#store.run(action, scripts.peek, [index], ONE_ELEMENT));
  }

  #readAll(action: string): Promise<T[]> {
    return readInBatches(this.#store, this.eltType, action);
  }

  #toMaybe(action: string, reply: Buffer | number): Maybe<T> {
    if (typeof reply === "number") return [false, undefined];
    return [true, decodeElements<T>(action, this.eltType, [reply])[0]];
  }
}
