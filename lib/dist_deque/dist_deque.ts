import { checkInteger, checkOptions } from "../internal/arguments.ts";
import { checkBulkCount, CollectionImpl, type Maybe } from "../collection.ts";
import { knownLocales, type Locale } from "../internal/locale_directory.ts";
import { checkEltType, type EltType, type EltTypes } from "../codec/elt_type.ts";
import { Attachment, createHandle } from "../memory/handle.ts";
import { listToString } from "../internal/printing.ts";
import { DEFAULT_MAX_BYTES } from "../runtime/platform.ts";
import { drain } from "./drain.ts";
import { checkOrdering, Ordering } from "./ordering.ts";
import { SharedDeque } from "./shared_deque.ts";
import { resolveTargets, targetIds } from "./targets.ts";
import {
  checkSyncWait,
  checkWaitOptions,
  type SyncWaitOptions,
  type WaitOptions,
} from "./wait_options.ts";

/** Options of a {@link DistDeque}. */
export interface DistDequeOptions<E extends EltType = EltType> {
  /** What it may hold. The default is `"value"`. */
  eltType?: E;
  /** The most elements it may hold. The default, -1, is no limit. */
  cap?: number;
  /** Where `forall`, `reduce` and `consume` run over it. The default is every locale. */
  targetLocales?: Iterable<Locale>;
  /** The capacity of the first block of storage, 8 by default. Later blocks double. */
  blockSize?: number;
  /** The most memory it may use, from 4 KiB to 4 GiB. The default is 1 GiB; in a browser, 64 MiB. */
  maxBytes?: number;
}

/** Survives `postMessage`, and leads {@link DistDeque.attach} to the same deque. */
export interface DistDequeHandle<T = unknown> {
  /** The class that can attach it. */
  readonly kind: "DistDeque";
  /** The deque's memory. Read its `byteLength` if you like, but never write to it. */
  readonly buffer: SharedArrayBuffer;
  /** Never present: it only carries the element type. */
  readonly element?: T;
}

interface FullHandle<T> extends DistDequeHandle<T> {
  readonly eltType: EltType;
  readonly cap: number;
  readonly blockSize: number;
  readonly targets: readonly number[] | undefined;
}

const OPTIONS = ["eltType", "cap", "targetLocales", "blockSize", "maxBytes"];
const MAX_BLOCK_SIZE = 2 ** 20;

export let storageOf: <T>(deque: DistDeque<T>) => SharedDeque<T>;

/**
 * A double-ended queue in shared memory. Any thread works on it directly, and each method is
 * atomic. It holds copies of its elements. Write its type as `DistDeque<T>`: `E` only serves to
 * infer `T` from `eltType`.
 *
 * | Operation | Cost |
 * | --- | --- |
 * | push, pop or peek at either end; `size`; `clear` | O(1) |
 * | `addBulk`, `removeBulk` | O(elements moved), under one lock |
 * | `contains`, iteration | O(n) |
 *
 * @example
 * ```ts
 * import { DistDeque } from "@cloister/cloister";
 *
 * const jobs = new DistDeque({ eltType: "string", cap: 100 });
 * jobs.addBulk(["parse", "check"]);
 * jobs.close();
 * for await (const job of jobs.drain()) console.log(job.toUpperCase()); // PARSE, CHECK
 * ```
 */
export class DistDeque<T extends EltTypes[E], E extends EltType = EltType>
  extends CollectionImpl<T> {
  readonly #handle: FullHandle<T>;
  readonly #storage: SharedDeque<T>;

  /** Makes an empty deque. */
  constructor(options: DistDequeOptions<E> = {}) {
    super();
    const attached = options instanceof Attachment;
    this.#handle = attached ? options.handle as FullHandle<T> : newHandle(options);
    this.#storage = new SharedDeque(this.#handle);
    if (!attached) this.#storage.clear("create deque");
  }

  /**
   * The deque that a {@link DistDeque.handle} from any thread leads to.
   *
   * @example
   * ```ts
   * import { DistDeque } from "@cloister/cloister";
   *
   * const deque = new DistDeque<string>();
   * const posted = structuredClone(deque.handle); // As `postMessage` would give it to a worker
   * DistDeque.attach(posted).pushBack("hello");
   * console.log(`${deque}`); // [hello]
   * ```
   */
  static attach<T>(handle: DistDequeHandle<T>): DistDeque<T> {
    return new DistDeque<T>(new Attachment("DistDeque", handle) as never);
  }

  /** What to post to a worker of your own. Tasks take the deque itself. */
  get handle(): DistDequeHandle<T> {
    return this.#handle;
  }

  /** What it may hold. */
  get eltType(): EltType {
    return this.#handle.eltType;
  }

  /** Always true: a deque is always shared. */
  get parSafe(): boolean {
    return true;
  }

  /** The most elements it may hold, or -1 for no limit. */
  get cap(): number {
    return this.#handle.cap;
  }

  /** Where `forall`, `reduce` and `consume` run over it. Any locale may push and pop. */
  get targetLocales(): readonly Locale[] {
    const { targets } = this.#handle;
    return targets === undefined ? knownLocales() : resolveTargets(targets);
  }

  /** Whether `close` has been called, on any thread. */
  get closed(): boolean {
    return this.#storage.isClosed("read closed");
  }

  /** Adds at the back. Returns false if the deque is full or closed. */
  pushBack(elt: T): boolean {
    return this.#storage.push("pushBack", elt, false) ?? false;
  }

  /** Adds at the front. Returns false if the deque is full or closed. */
  pushFront(elt: T): boolean {
    return this.#storage.push("pushFront", elt, true) ?? false;
  }

  /** Removes the last element. */
  popBack(): Maybe<T> {
    return this.#storage.pop("popBack", false) ?? [false, undefined];
  }

  /**
   * Removes the first element.
   *
   * @example
   * ```ts
   * import { DistDeque } from "@cloister/cloister";
   *
   * const deque = new DistDeque<number>();
   * deque.pushBack(7);
   * const [found, first] = deque.popFront();
   * if (found) console.log(first + 1); // 8
   * console.log(deque.popFront()); // [ false, undefined ]
   * ```
   */
  popFront(): Maybe<T> {
    return this.#storage.pop("popFront", true) ?? [false, undefined];
  }

  /** The last element, which stays. */
  peekBack(): Maybe<T> {
    return this.#storage.peek("peekBack", false);
  }

  /** The first element, which stays. */
  peekFront(): Maybe<T> {
    return this.#storage.peek("peekFront", true);
  }

  /** The same as `pushBack`. */
  add(elt: T): boolean {
    return this.#storage.push("add", elt, false) ?? false;
  }

  /** The same as `pushBack`. */
  enqueue(elt: T): boolean {
    return this.#storage.push("enqueue", elt, false) ?? false;
  }

  /** The same as `pushBack`. */
  push(elt: T): boolean {
    return this.#storage.push("push", elt, false) ?? false;
  }

  /** The same as `popFront`. */
  remove(): Maybe<T> {
    return this.popFront();
  }

  /** The same as `popFront`. */
  dequeue(): Maybe<T> {
    return this.popFront();
  }

  /** The same as `popBack`. */
  pop(): Maybe<T> {
    return this.popBack();
  }

  /**
   * Adds at the back, in one step, as many elements as there is room for, and returns how many.
   *
   * @example
   * ```ts
   * import { DistDeque } from "@cloister/cloister";
   *
   * const deque = new DistDeque<number>({ cap: 3 });
   * console.log(deque.addBulk([1, 2, 3, 4])); // 3
   * console.log(deque.removeBulk(2), deque.removeBulk(2)); // [ 1, 2 ] [ 3 ]
   * ```
   */
  override addBulk(elts: Iterable<T>): number {
    return this.#storage.addBulk("addBulk", elts);
  }

  /** Removes the first `n` elements in one step, or all if there are fewer. */
  override removeBulk(n: number): T[] {
    checkBulkCount(n);
    return this.#storage.popFrontAll("removeBulk", n);
  }

  /** Whether an element is present that equals `elt` by value. */
  override contains(elt: T): boolean {
    return this.#storage.contains("search deque", elt);
  }

  /** Removes every element. A closed deque stays closed. */
  override clear(): void {
    this.#storage.clear("clear");
  }

  /** The number of elements. */
  override getSize(): number {
    return this.#storage.locked("read size", (size) => size);
  }

  /**
   * Iterates over a snapshot, so the loop may call any method.
   *
   * @example
   * ```ts
   * import { DistDeque, Ordering } from "@cloister/cloister";
   *
   * const deque = new DistDeque<number>();
   * deque.addBulk([1, 2, 3]);
   * console.log([...deque.these(Ordering.FIFO)]); // [ 1, 2, 3 ]
   * console.log([...deque.these(Ordering.LIFO)]); // [ 3, 2, 1 ]
   * ```
   */
  these(order: Ordering = Ordering.NONE): IteratorObject<T, undefined> {
    return this.toArray(order).values();
  }

  /** A snapshot of the elements. */
  toArray(order: Ordering = Ordering.NONE): T[] {
    checkOrdering("iterate over deque", order);
    const elts = this.#storage.toArray("iterate over deque");
    return order === Ordering.LIFO ? elts.reverse() : elts;
  }

  /** The form `[1, 2, 3]`, front to back. */
  override toString(): string {
    return listToString(this, this.toArray(Ordering.FIFO));
  }

  /**
   * Waits for an element. The result is false on a time-out, or once closed and empty.
   *
   * @example
   * ```ts
   * import { DistDeque } from "@cloister/cloister";
   *
   * const deque = new DistDeque<string>();
   * console.log(await deque.take({ timeout: 1 })); // [ false, undefined ]
   * const next = deque.take();
   * deque.pushBack("late");
   * console.log(await next); // [ true, "late" ]
   * ```
   */
  async take(options: WaitOptions = {}): Promise<Maybe<T>> {
    checkWaitOptions("take", options);
    const { end, timeout = Infinity, signal } = options;
    const attempt = () => this.#storage.pop("take", end !== "back");
    return await this.#storage.notEmpty.wait(attempt, timeout, signal) ?? [false, undefined];
  }

  /** As `take`, but it blocks the thread. A page's main thread cannot call it. */
  takeSync(options?: SyncWaitOptions): Maybe<T> {
    checkSyncWait("takeSync", options);
    const atFront = options?.end !== "back";
    return this.#storage.pop("takeSync", atFront) ??
      this.#waitToTake(atFront, options?.timeout ?? Infinity);
  }

  /**
   * Waits for room, and adds `elt` as it is now. The result is false on a time-out, or once closed.
   *
   * @example
   * ```ts
   * import { DistDeque } from "@cloister/cloister";
   *
   * const deque = new DistDeque<string>({ cap: 1 });
   * deque.pushBack("first");
   * const added = deque.put("second");
   * deque.popFront();
   * console.log(await added, `${deque}`); // true [second]
   * ```
   */
  async put(elt: T, options: WaitOptions = {}): Promise<boolean> {
    checkWaitOptions("put", options);
    const { end, timeout = Infinity, signal } = options;
    const copy = this.#storage.copyOf("put", elt);
    const attempt = () => this.#storage.push("put", copy, end === "front");
    return await this.#storage.notFull.wait(attempt, timeout, signal) ?? false;
  }

  /** As `put`, but it blocks the thread. A page's main thread cannot call it. */
  putSync(elt: T, options?: SyncWaitOptions): boolean {
    checkSyncWait("putSync", options);
    const atFront = options?.end === "front";
    return this.#storage.push("putSync", elt, atFront) ??
      this.#waitToPut(elt, atFront, options?.timeout ?? Infinity);
  }

  /** Refuses all further adds, and wakes every waiter. What is left can still be taken. */
  close(): void {
    this.#storage.close("close");
  }

  /**
   * Takes elements from the front as they come, until the deque is closed and empty. The iterator's
   * `return` ends a wait at once, and takes nothing.
   *
   * @example
   * ```ts
   * import { DistDeque } from "@cloister/cloister";
   *
   * const deque = new DistDeque<number>();
   * deque.pushBack(1);
   * for await (const n of deque.drain()) {
   *   console.log(n); // 1, 2, 3
   *   if (n < 3) deque.pushBack(n + 1);
   *   else deque.close();
   * }
   * ```
   */
  drain(): AsyncIterableIterator<T> {
    return drain((signal) => this.take({ signal }), {
      putBack: (elt) => this.#storage.putBack("return an unused element", elt),
    });
  }

  #waitToTake(atFront: boolean, timeout: number): Maybe<T> {
    const attempt = () => this.#storage.pop("takeSync", atFront);
    return this.#storage.notEmpty.waitSync(attempt, timeout) ?? [false, undefined];
  }

  #waitToPut(elt: T, atFront: boolean, timeout: number): boolean {
    const attempt = () => this.#storage.push("putSync", elt, atFront);
    return this.#storage.notFull.waitSync(attempt, timeout) ?? false;
  }

  static {
    storageOf = (deque) => deque.#storage;
  }
}

function newHandle<T>(options: DistDequeOptions): FullHandle<T> {
  const action = "create deque";
  checkOptions(action, options, OPTIONS);
  const { eltType = "value", cap = -1, blockSize = 8, maxBytes = DEFAULT_MAX_BYTES } = options;
  checkEltType(action, "eltType", eltType);
  checkInteger(action, "cap", cap, -1);
  checkInteger(action, "blockSize", blockSize, 1, MAX_BLOCK_SIZE);
  const targets = targetIds(action, options.targetLocales);
  return createHandle(action, { kind: "DistDeque", eltType, cap, blockSize, targets }, maxBytes);
}
