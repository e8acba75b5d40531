import { Ballast } from "../../memory/ballast.ts";
import { type NeededModule, needModule } from "../../runtime/marks.ts";
import { checkSharedMemory } from "../../runtime/platform.ts";
import { isOurThread } from "../../runtime/this_thread.ts";
import { modulesOf, pack } from "../transport/parcel.ts";
import { defineSerializer } from "../transport/serializers.ts";
import { newImage, Replica } from "./replica.ts";
import { BROADCAST_WRITTEN } from "./write_guard.ts";

/** `T`, read-only at every depth. A typed array keeps its type, so that functions still take it. */
export type Frozen<T> = unknown extends T ? T
  : T extends
    | string
    | number
    | bigint
    | boolean
    | ((...args: never[]) => unknown)
    | ArrayBufferView
    | ArrayBuffer
    | Date
    | RegExp
    | URL ? T
  : T extends ReadonlyMap<infer K, infer V> ? ReadonlyMap<Frozen<K>, Frozen<V>>
  : T extends ReadonlySet<infer V> ? ReadonlySet<Frozen<V>>
  : { readonly [K in keyof T]: Frozen<T[K]> };

/** A value that each thread keeps between calls. {@linkcode broadcast} makes one. */
export interface Broadcast<T> extends Disposable {
  /** This thread's copy, made at the first read. After disposal, reading it is a `TypeError`. */
  readonly value: Frozen<T>;
  /** Frees it on every thread, as the end of a `using` does. A second call does nothing. */
  dispose(): void;
}

/** A broadcast as it travels. The modules of its marked classes are loaded before a task reads it. */
type Sent = [image: SharedArrayBuffer, ...needs: NeededModule[]];

const owners = new FinalizationRegistry<Replica>((replica) => {
  replica.addOwners(-1);
  replica.letGo();
});

class BroadcastHandle<T> implements Broadcast<T> {
  readonly #replica: Replica;
  readonly #needs: NeededModule[];
  /** Only a full collection finds that an owner has been dropped. */
  readonly #ballast = new Ballast();

  constructor([image, ...needs]: Sent, isOwner: boolean) {
    this.#needs = needs;
    const replica = this.#replica = Replica.of(image);
    if (isOwner) {
      replica.addOwners(1);
      replica.hold();
      this.#ballast.add(image.byteLength);
      owners.register(this, replica);
    }
    if (isOurThread()) replica.keep();
  }

  static toSent(handle: BroadcastHandle<unknown>): Sent {
    const replica = handle.#live("send");
    if (replica.findsWrite()) throw new TypeError(`Cannot send a broadcast: ${BROADCAST_WRITTEN}`);
    return [replica.image, ...handle.#needs];
  }

  get value(): Frozen<T> {
    return this.#live("read").value as Frozen<T>;
  }

  /** Sloppy code would ignore an assignment to a getter. */
  set value(_: Frozen<T>) {
    throw new TypeError("Cannot set the value of a broadcast: make another broadcast instead");
  }

  dispose(): void {
    this.#replica.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  get [Symbol.toStringTag](): string {
    return "Broadcast";
  }

  #live(verb: string): Replica {
    if (!this.#replica.isDisposed) return this.#replica;
    throw new TypeError(
      `Cannot ${verb} a broadcast: it has been disposed of; await the calls that use it before ` +
        "its `using` ends",
    );
  }
}

defineSerializer(
  "Broadcast",
  (value) => value instanceof BroadcastHandle,
  BroadcastHandle.toSent,
  // An idle thread may never collect what its tasks were given, so that owns nothing.
  (sent) => new BroadcastHandle(sent, !isOurThread()),
);

/**
 * Takes a copy of `value`, for tasks to read. Passing the result takes microseconds whatever its
 * size: it crosses to each machine once, and a thread rebuilds it when it first reads `.value`. It
 * stays there until the broadcast is disposed of or collected.
 *
 * @example
 * ```ts
 * import { broadcast, parallel } from "@cloister/cloister";
 *
 * using prices = broadcast(new Map([["tea", 3], ["cake", 5]]));
 * const bill = parallel(["tea", "cake", "tea"]).map((item, { value }) => value.get(item)!, prices);
 * console.log(await bill.sum()); // 11
 * ```
 */
export function broadcast<T>(value: T): Broadcast<T> {
  const action = "make a broadcast";
  checkSharedMemory(action);
  const parcel = pack([value], "broadcast");
  return new BroadcastHandle(
    [newImage(action, parcel), ...modulesOf(parcel).map(needModule)],
    true,
  );
}
