// What one thread has of one broadcast: its image, and the value once that has been read. The image
// is all that travels, and its header says which it is and whether it is still wanted.
//
//   [ owners | magic ] [ id ] [ id ]
//
// A thread keeps its replica while the broadcast has an owner. After that it lasts only as long as
// something refers to it, as a call that is under way may, so only disposal makes a read fail.

import { Ballast } from "../../memory/ballast.ts";
import { noteGarbage } from "../../memory/pressure.ts";
import { readCounter } from "../../sync/counters.ts";
import { randomFraction } from "../../sync/ids.ts";
import { addOwners, isDisposed, markDisposed, whenUnowned } from "../../sync/ownership.ts";
import { type Parcel, unpack } from "../transport/parcel.ts";
import { freezeDeeply } from "./freeze.ts";
import { HEADER_BYTES, readImage, writeImage } from "./image.ts";
import { WriteGuard } from "./write_guard.ts";

const MAGIC = 0x42726f01;
/** About how much more memory a rebuilt value takes than its image. */
const EXPANSION = 3;

const replicas = new Map<string, WeakRef<Replica>>();
const collected = new FinalizationRegistry<string>((id) => {
  if (replicas.get(id)?.deref() === undefined) replicas.delete(id);
});
const kept = new Set<Replica>();

let tombstone: SharedArrayBuffer | undefined;

/** Stands for the image of any broadcast that has been disposed of. */
export function disposedImage(): SharedArrayBuffer {
  if (tombstone === undefined) {
    tombstone = new SharedArrayBuffer(HEADER_BYTES);
    new Int32Array(tombstone)[1] = MAGIC;
    markDisposed(new Int32Array(tombstone));
  }
  return tombstone;
}

export function newImage(action: string, parcel: Parcel): SharedArrayBuffer {
  const image = writeImage(action, parcel);
  new Int32Array(image, 0, 2)[1] = MAGIC;
  new Float64Array(image, 8, 2).set([randomFraction(), randomFraction()]);
  return image;
}

export function isImage(buffer: SharedArrayBuffer): boolean {
  return buffer.byteLength >= HEADER_BYTES && new Int32Array(buffer, 0, 2)[1] === MAGIC;
}

/** It is the same on every machine. */
export function idOf(image: SharedArrayBuffer): string {
  return new Float64Array(image, 8, 2).join();
}

export class Replica {
  #image: SharedArrayBuffer;
  #owners: Int32Array;
  #isBuilt = false;
  #value: unknown;
  #guard: WriteGuard | undefined;
  #ballast: Ballast | undefined;

  static withId(id: string): Replica | undefined {
    return replicas.get(id)?.deref();
  }

  static of(image: SharedArrayBuffer): Replica {
    const id = idOf(image);
    let replica = Replica.withId(id);
    if (replica === undefined) {
      replicas.set(id, new WeakRef(replica = new Replica(image)));
      collected.register(replica, id);
    }
    return replica;
  }

  private constructor(image: SharedArrayBuffer) {
    this.#image = image;
    this.#owners = new Int32Array(image, 0, 1);
  }

  get image(): SharedArrayBuffer {
    return this.#image;
  }

  get isDisposed(): boolean {
    return isDisposed(this.#owners);
  }

  get hasOwner(): boolean {
    return readCounter(this.#owners, 0) > 0;
  }

  get value(): unknown {
    if (!this.#isBuilt) this.#build();
    this.#guard?.noteRead();
    return this.#value;
  }

  /** Whether this thread is found to have written to a typed array of the value. */
  findsWrite(): boolean {
    return this.#guard?.findsWrite(false) ?? false;
  }

  addOwners(count: 1 | -1): void {
    addOwners(this.#owners, count);
  }

  whenUnowned(): Promise<void> {
    return whenUnowned(this.#owners);
  }

  /** Holds it on this thread for as long as it has an owner. */
  async keep(): Promise<void> {
    if (kept.has(this)) return;
    kept.add(this);
    if (this.#ballast === undefined) (this.#ballast = new Ballast()).add(this.#image.byteLength);
    await this.whenUnowned();
    kept.delete(this);
    noteGarbage(this.#image.byteLength * (this.#isBuilt ? 1 + EXPANSION : 1));
    if (this.isDisposed) this.#empty();
  }

  dispose(): void {
    markDisposed(this.#owners);
    this.#empty();
  }

  #build(): void {
    const { root, buffers } = readImage(this.#image);
    const [value] = unpack(root as Parcel), writable = freezeDeeply(value);
    [this.#value, this.#isBuilt] = [value, true];
    if (writable.size === 0) return;
    const watched = buffers.filter(([copy]) => writable.has(copy));
    this.#guard = new WriteGuard(watched, () => this.#dropValue());
  }

  #dropValue(): void {
    this.#guard?.close();
    [this.#value, this.#isBuilt, this.#guard] = [undefined, false, undefined];
  }

  /** A `Broadcast` may outlive its disposal, and must not hold the memory. */
  #empty(): void {
    this.#dropValue();
    this.#image = disposedImage();
    this.#owners = new Int32Array(this.#image, 0, 1);
  }
}
