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

/** Those that this thread holds, by id. */
const replicas = new Map<string, Replica>();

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
  readonly #id: string;
  #image: SharedArrayBuffer;
  #owners: Int32Array;
  #isBuilt = false;
  #value: unknown;
  #guard: WriteGuard | undefined;
  #holds = 0;
  #isKept = false;
  /** One that has been held is old, and only a full collection frees it. */
  #ballast: Ballast | undefined;

  static withId(id: string): Replica | undefined {
    return replicas.get(id);
  }

  static of(image: SharedArrayBuffer): Replica {
    const id = idOf(image);
    return replicas.get(id) ?? new Replica(id, image);
  }

  private constructor(id: string, image: SharedArrayBuffer) {
    this.#id = id;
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

  /** Whether this thread is found to have written to an array of the value. */
  findsWrite(): boolean {
    return this.#guard?.findsWrite(false) ?? false;
  }

  addOwners(count: 1 | -1): void {
    addOwners(this.#owners, count);
  }

  whenUnowned(): Promise<void> {
    return whenUnowned(this.#owners);
  }

  /** Until as many calls of `letGo`, it is what this thread finds for its id. */
  hold(): void {
    if (this.#holds++ > 0) return;
    replicas.set(this.#id, this);
    if (this.#ballast === undefined) (this.#ballast = new Ballast()).add(this.#image.byteLength);
  }

  letGo(): void {
    if (--this.#holds > 0) return;
    replicas.delete(this.#id);
    noteGarbage(this.#bytes);
    this.#guard?.release();
  }

  /** Holds it for as long as it has an owner on any thread. */
  async keep(): Promise<void> {
    if (this.#isKept) return;
    this.#isKept = true;
    this.hold();
    await this.whenUnowned();
    this.#isKept = false;
    this.letGo();
    if (this.isDisposed) this.#empty();
  }

  dispose(): void {
    markDisposed(this.#owners);
    this.#empty();
  }

  get #bytes(): number {
    return this.#image.byteLength * (this.#isBuilt ? 1 + EXPANSION : 1);
  }

  #build(): void {
    const { root, buffers } = readImage(this.#image);
    const [value] = unpack(root as Parcel), unfrozen = freezeDeeply(value);
    [this.#value, this.#isBuilt] = [value, true];
    if (unfrozen.buffers.size + unfrozen.arrays.size === 0) return;
    const watched = buffers.filter(([copy]) => unfrozen.buffers.has(copy));
    this.#guard = new WriteGuard(watched, unfrozen.arrays, () => this.#dropValue());
  }

  #dropValue(): void {
    this.#guard?.release();
    [this.#value, this.#isBuilt, this.#guard] = [undefined, false, undefined];
  }

  /** A `Broadcast` may outlive its disposal, and must not hold the memory. */
  #empty(): void {
    noteGarbage(this.#holds > 0 ? this.#bytes : 0);
    this.#dropValue();
    this.#ballast = undefined;
    this.#image = disposedImage();
    this.#owners = new Int32Array(this.#image, 0, 1);
  }
}
