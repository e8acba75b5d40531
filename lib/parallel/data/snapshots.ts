// An iterator may yield one object again and again, or refill one buffer. So each element is copied
// as it is read, and waits for its chunk in that form.
//
// A heavy part that elements share is copied once, and after that only compared with its copy. Even
// that is too slow for a huge part and a long source. So one that has long stayed the same is
// trusted: it is left in its elements, and sent as it is when their chunk is cut. It is compared
// then, and a change is a warning, since the chunk's earlier elements will see it too.

import { isDense } from "../../codec/format.ts";
import { CollectionImpl } from "../../collection.ts";
import { sameBytes } from "../../internal/bytes.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { copyGraph, isRecord, type Replacer } from "../../locale/transport/object_graph.ts";
import { serializerOf } from "../../locale/transport/serializers.ts";
import { type Binary, copyBinaries, isBinary } from "../../locale/transport/views.ts";
import { isOfSecondCopy } from "../../runtime/second_copy.ts";
import { mayBeRef } from "./pack_column.ts";
import { childrenOf } from "./weigh.ts";

// Costs are in the time that it takes to compare one primitive, about 10 ns.
const OBJECT_COST = 16;
const BYTES_PER_COST = 32;
/** The parts of an element that cost this much to copy are remembered. */
const HEAVY_COST = 2 ** 7;
/** A part that costs more is trusted, once so much has been spent without finding any change. */
const TRUSTED_COST = 2 ** 12;
const PATIENCE_COST = 2 ** 21;
/** The source may hold on to all its elements, so their copies are forgotten now and then. */
const REMEMBERED_COST = 2 ** 21;

/** A small tree has no more objects, and no more values in all. */
const SMALL_OBJECTS = 8;
const SMALL_CELLS = 128;

const LATE_CHANGE = "Cloister: a source changed a large object that many of its elements had " +
  "shared unchanged, so some earlier ones may see the change too; give later elements a new " +
  "object instead";

interface Remembered {
  readonly copy: object;
  /** Of all that was copied with it, since parts that refer to each other are trusted together. */
  readonly cost: number;
  /** The last round in which it was compared, or 0. */
  round: number;
}

/** Copies the elements of one source. */
export class Snapshots {
  #remembered: WeakMap<object, Remembered> | undefined;
  #rememberedCost = 0;
  #greatestCost = 0;
  /** What comparing has cost since it last found a change. */
  #spent = 0;
  /** It changes only between elements, so that none has both a part and the copy of it. */
  #isTrusting = false;
  /** The user's code does not run within a round, so a part is compared at most once in each. */
  #round = 0;
  /** How many more values `#copyIfSmall` may copy. */
  #room = 0;
  /** The parts that have been left in elements since the last `confirm`. */
  readonly #trusted = new Set<object>();
  #hasWarned = false;

  /** A copy that is sent just as `element` would be now. What cannot be sent is left in it. */
  take<T>(element: T): T {
    if (!isObject(element)) return element;
    if (isBinary(element)) return (copyBinaries([element]).get(element) ?? element) as T;
    this.#round++;
    this.#room = SMALL_CELLS;
    this.#isTrusting = this.#spent >= PATIENCE_COST;
    try {
      return (this.#copyIfSmall(element, []) ?? this.#copy(element, undefined)) as T;
    } catch (error) {
      if (error instanceof RangeError) return this.#tooDeep(element, error);
      throw error;
    }
  }

  /** Call it before the copies are sent. */
  confirm(): void {
    this.#round++;
    for (const part of this.#trusted) {
      if (this.#remembered!.has(part) && this.#isUnchanged(part)) continue;
      if (!this.#hasWarned) console.warn(LATE_CHANGE);
      this.#hasWarned = true;
    }
    this.#trusted.clear();
  }

  /** Sending refuses it, and says why. */
  #tooDeep<T>(element: T, error: RangeError): T {
    if (!/call stack/i.test(error.message)) throw error;
    return element;
  }

  /** For a small tree of plain data, which then adds little to the cost of packing it. */
  #copyIfSmall(part: object, seen: object[]): object | undefined {
    if (seen.includes(part) || seen.push(part) > SMALL_OBJECTS) return undefined;
    if (this.#remembered?.has(part)) return undefined;
    const prototype = Object.getPrototypeOf(part);
    if (prototype === Array.prototype) {
      const array = part as unknown[];
      if ((this.#room -= array.length) < 0 || !isDense(array)) return undefined;
      const copy = array.slice();
      for (let i = 0; i < copy.length; i++) {
        const child = copy[i];
        if (isObject(child) && !(copy[i] = this.#copyIfSmall(child, seen))) return undefined;
      }
      return copy;
    }
    if (prototype !== Object.prototype || ("value" in part && mayBeRef(part))) return undefined;
    const copy: Record<string, unknown> = { ...part };
    for (const key in copy) {
      const child = copy[key];
      if (--this.#room < 0) return undefined;
      if (isObject(child) && !(copy[key] = this.#copyIfSmall(child, seen))) return undefined;
    }
    return copy;
  }

  /** `aliased` has the copies of its binary parts, if some of those are known to share a buffer. */
  #copy(element: object, aliased: Map<object, object> | undefined): object {
    const parts: object[] = [], binaries: Binary[] = [];
    let copyOf!: (part: unknown) => unknown;
    const snapshot = copyGraph(element, (part, copy, remember) => {
      copyOf = copy;
      const known = this.#remembered?.get(part);
      if (known !== undefined && this.#trusts(part, known)) return part;
      if (known !== undefined && this.#isUnchanged(part)) return known.copy;
      parts.push(part);
      if (!isBinary(part)) return copySpecial(part, copy, remember);
      binaries.push(part);
      return (aliased ?? copyBinaries([part])).get(part);
    });
    if (aliased === undefined && shareBuffer(binaries)) {
      return this.#copy(element, copyBinaries(binaries));
    }
    this.#rememberIfHeavy(parts, copyOf as (part: object) => object);
    return snapshot;
  }

  #rememberIfHeavy(parts: object[], copyOf: (part: object) => object): void {
    let cost = 0;
    for (const part of parts) cost += costOf(part);
    if (cost < HEAVY_COST) return;
    this.#greatestCost = Math.max(this.#greatestCost, cost);
    if ((this.#rememberedCost += cost) > REMEMBERED_COST + 4 * this.#greatestCost) {
      this.confirm();
      [this.#remembered, this.#rememberedCost] = [undefined, cost];
    }
    const remembered = this.#remembered ??= new WeakMap();
    for (const part of parts) remembered.set(part, { copy: copyOf(part), cost, round: 0 });
  }

  #trusts(part: object, { cost, round }: Remembered): boolean {
    if (!this.#isTrusting || cost < TRUSTED_COST || round === 0) return false;
    this.#trusted.add(part);
    return true;
  }

  /** It goes outermost first, and forgets what it has compared if it finds a change. */
  #isUnchanged(root: object): boolean {
    const remembered = this.#remembered!, parts: object[] = [], entries: Remembered[] = [];
    const isPair = (part: unknown, copy: unknown): boolean => {
      if (!isObject(part)) return Object.is(part, copy);
      const entry = remembered.get(part);
      if (entry === undefined) return false;
      if (entry.copy !== copy) return part === copy && this.#trusts(part, entry);
      if (entry.round !== this.#round) parts.push(part), entries.push(entry);
      entry.round = this.#round;
      return true;
    };
    isPair(root, remembered.get(root)!.copy);
    let cost = 0;
    for (let i = 0; i < parts.length; i++) {
      cost += costOf(parts[i]);
      if (matches(parts[i], entries[i].copy, isPair)) continue;
      for (const part of parts.slice(0, i + 1)) remembered.delete(part);
      for (const entry of entries) entry.round = 0;
      this.#spent = 0;
      return false;
    }
    this.#spent += cost;
    return true;
  }
}

/** Keeps the class of an instance, and leaves alone what is live or is refused. */
const copySpecial: Replacer = (part, copy, remember) => {
  const prototype = Object.getPrototypeOf(part);
  if (prototype === Object.prototype) return "value" in part && mayBeRef(part) ? part : undefined;
  if (prototype === Array.prototype || prototype === Map.prototype) return undefined;
  if (prototype === Set.prototype || prototype === null) return undefined;
  if (prototype === Date.prototype) return new Date(part as Date);
  if (prototype === URL.prototype) return new URL(part as URL);
  if (!isRecord(part) || isLibraryObject(part)) return part;
  const instance = remember(Object.create(prototype) as object);
  for (const [key, field] of Object.entries(part)) defineField(instance, key, copy(field));
  return instance;
};

function isLibraryObject(part: object): boolean {
  return serializerOf(part) !== undefined || part instanceof CollectionImpl || isOfSecondCopy(part);
}

function shareBuffer(binaries: Binary[]): boolean {
  if (binaries.length < 2) return false;
  const buffers = binaries.map((part) => ArrayBuffer.isView(part) ? part.buffer : part);
  return new Set(buffers).size < buffers.length;
}

/** Of `part` itself, without the objects in it. */
function costOf(part: object): number {
  if (isBinary(part)) return OBJECT_COST + part.byteLength / BYTES_PER_COST;
  if (ArrayBuffer.isView(part)) return OBJECT_COST;
  if (part instanceof Map || part instanceof Set) return OBJECT_COST + part.size;
  return OBJECT_COST + childrenOf(part).length;
}

/** Whether `part` still has the contents of `copy`. `isPair` judges the values inside. */
function matches(part: object, copy: object, isPair: (a: unknown, b: unknown) => boolean): boolean {
  if (part === copy) return true;
  if (isBinary(part)) return sameBytes(part, copy as Binary);
  const now = contentsOf(part), before = contentsOf(copy);
  return now.length === before.length && now.every((value, i) => isPair(value, before[i]));
}

function contentsOf(part: object): unknown[] {
  if (Array.isArray(part)) {
    const values = Object.values(part);
    return values.length === part.length ? values : [part.length, ...Object.entries(part).flat()];
  }
  if (part instanceof Map || part instanceof Set) return childrenOf(part);
  if (part instanceof Date) return [part.getTime()];
  if (part instanceof URL) return [part.href];
  return (Object.keys(part) as unknown[]).concat(Object.values(part));
}
