// One pass over values that are about to be sent. It refuses what a copy would break, and finds
// what structured cloning cannot be left to do alone. Every argument and result that is an object
// comes this way, so plain arrays and records take a short path.

import { CollectionImpl } from "../../collection.ts";
import { isObject } from "../../internal/objects.ts";
import { isMap, isSet } from "../../internal/realms.ts";
import { List } from "../../list/list.ts";
import { noteSharedBuffer } from "../../memory/pressure.ts";
import { functionSource } from "../../runtime/inline_function.ts";
import { hasMarks, markOf, MODULE_KEY } from "../../runtime/marks.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { isOfSecondCopy } from "../../runtime/second_copy.ts";
import { SortedMap } from "../../sorted_map/sorted_map.ts";
import { markedClassOf, recordInstance, warnIfClassMatters } from "./instance_record.ts";
import { mayBeLongNumbers } from "./number_arrays.ts";
import { isRecord, namedKeys, tagOf } from "./object_graph.ts";
import { isLive, serializerOf } from "./serializers.ts";
import { isWindow } from "./views.ts";

/** What is being sent. It names the root of the path in an error, and decides what is refused. */
export type Payload = "arguments" | "elements" | "result" | "broadcast";

/** Looking again at this many primitives costs about as much as remembering their container. */
const SMALL = 16;

export function isPrimitive(value: unknown): boolean {
  const type = typeof value;
  return type === "object" ? value === null : type !== "function" && type !== "symbol";
}

/** Throws a `TypeError` with the path to any of `values` that cannot travel. */
export function checkSendable(values: unknown[], payload: Payload): SendableCheck {
  const check = new SendableCheck(payload);
  try {
    check.visitArray(values, 0);
  } catch (error) {
    throw check.depth > DEEP && !(error instanceof TypeError) ? tooDeep(payload, error) : error;
  }
  return check;
}

/** Cloning is recursive. Every runtime manages this depth, and fails at some greater one. */
export const DEEP = 256;

export function tooDeep(payload: Payload, cause: unknown): RangeError {
  return new RangeError(
    `Cannot send ${payload}: objects are nested too deeply to be cloned; send a flat form, such ` +
      "as an array in place of a linked list",
    { cause },
  );
}

class SendableCheck {
  /** Whether there is a function, an error, or an object whose class is to be kept. */
  needsPlaceholders = false;
  /** Whether there is a view of a part of a buffer. */
  hasWindows = false;
  readonly #payload: Payload;
  /** Its first `depth` keys lead to the value that is being visited. It never shrinks. */
  readonly #path: (string | number)[] = [];
  /** Small containers of primitives are on no cycle. Leaving them out sends records 1.3x as fast. */
  readonly #seen = new Set<object>();

  /** How many values are in long arrays of numbers, and how many objects have been met. */
  #numbers = 0;
  #objects = 0;

  constructor(payload: Payload) {
    this.#payload = payload;
  }

  /** How deeply objects are nested. */
  get depth(): number {
    return this.#path.length;
  }

  /** Whether long arrays of numbers outweigh the objects that would be copied to swap them. */
  get isMostlyNumbers(): boolean {
    return this.#numbers > SMALL * this.#objects;
  }

  visitArray(array: readonly unknown[], depth: number): void {
    let noted = false;
    for (let index = 0; index < array.length; index++) {
      const child = array[index], primitive = isPrimitive(child);
      if (!noted && (!primitive || index === SMALL)) {
        if (!(noted = this.#isNew(array))) return;
      }
      if (primitive) continue;
      this.#path[depth] = index;
      this.#visit(child, depth + 1);
    }
    // To look for named fields boxes every float, so here they are left to cloning.
    if (mayBeLongNumbers(array)) return void (this.#numbers += array.length);
    for (const key of namedKeys(array)) {
      const child = array[key as never];
      if (isPrimitive(child)) continue;
      if (!(noted ||= this.#isNew(array))) return;
      this.#path[depth] = key;
      this.#visit(child, depth + 1);
    }
  }

  #visitRecord(record: object, depth: number): void {
    if ("value" in record && Object.getOwnPropertyDescriptor(record, "value")?.set) {
      this.#refuse(
        depth,
        "is a Ref, and writes to a copy would be lost; pass the collection and the index or key",
      );
    }
    if (this.#seen.has(record)) return;
    let count = 0;
    for (const key in record) {
      const child = (record as Record<string, unknown>)[key];
      if (++count === SMALL) this.#seen.add(record);
      if (key === MODULE_KEY && hasMarks(child)) this.needsPlaceholders = true;
      if (isPrimitive(child) || !Object.hasOwn(record, key)) continue;
      this.#seen.add(record);
      this.#path[depth] = key;
      this.#visit(child, depth + 1);
    }
  }

  #visit(value: unknown, depth: number): void {
    if (typeof value === "function") return this.#visitFunction(value, depth);
    if (!isObject(value)) {
      this.#refuse(depth, `is a ${typeof value}, which cannot be copied to another thread`);
    }
    this.#objects++;
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) return this.#visitRecord(value, depth);
    if (prototype === Array.prototype) return this.visitArray(value as unknown[], depth);
    return this.#visitInstance(value, depth);
  }

  #visitFunction(fn: CallableFunction, depth: number): void {
    this.needsPlaceholders = true;
    if (markOf(fn) !== undefined) return;
    if (this.#payload === "arguments") return void functionSource(this.#action(depth), fn);
    this.#refuse(
      depth,
      "is a function, which cannot be copied to another thread unless it is an argument, or is " +
        "marked with exportToThreads",
    );
  }

  #visitInstance(value: object, depth: number): void {
    if (this.#payload === "broadcast" && (isLive(value) || isDisposable(value))) {
      this.#refuse(depth, "cannot be copied, as a broadcast's value is; pass it as an argument");
    }
    const marked = markedClassOf(value);
    if (marked !== undefined) {
      if (marked.objection !== undefined) this.#refuse(depth, marked.objection);
      this.needsPlaceholders = true;
      if (value instanceof Error || !this.#isNew(value)) return;
      const { fields, contents } = recordInstance(value, marked.mark);
      this.#visitRecord(fields, depth);
      return contents && this.visitArray(contents.items, depth);
    }
    const isLocal = (value instanceof List || value instanceof SortedMap) && !value.parSafe;
    if (isLocal && this.#payload !== "result") {
      this.#refuse(
        depth,
        `is a local ${value instanceof List ? "List" : "SortedMap"}, and writes to a copy ` +
          "would be lost; make it with parSafe: true, or pass its toArray()",
      );
    }
    const serializer = serializerOf(value);
    if (serializer !== undefined || value instanceof Error) {
      this.needsPlaceholders = true;
      if (serializer === undefined || !this.#isNew(value)) return;
      const data = serializer.toData(value as never);
      return isPrimitive(data) ? undefined : this.#visit(data, depth);
    }
    const reason = isData(value) ? undefined : objection(value);
    if (reason !== undefined) this.#refuse(depth, reason);
    warnIfClassMatters(value);
    if (isData(value)) return this.#visitData(value);
    if (Array.isArray(value)) return this.visitArray(value, depth);
    if (isMap(value) || isSet(value)) {
      return this.#isNew(value) ? this.visitArray([...value], depth) : undefined;
    }
    if (isRecord(value)) return this.#visitRecord(value, depth);
    if (!this.#isNew(value) || survivesCloning(value)) return;
    this.#refuse(depth, `is a ${tagOf(value)}, which cannot be cloned`);
  }

  #visitData(value: object): void {
    const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
    if (isSharedBuffer(buffer)) noteSharedBuffer(buffer);
    else this.hasWindows ||= isWindow(value);
  }

  #isNew(value: object): boolean {
    return this.#seen.size < this.#seen.add(value).size;
  }

  #refuse(depth: number, reason: string): never {
    throw new TypeError(`Cannot ${this.#action(depth)}: it ${reason}`);
  }

  #action(depth: number): string {
    const isOneValue = this.#payload === "result" || this.#payload === "broadcast";
    const steps = this.#path.slice(isOneValue ? 1 : 0, depth)
      .map((key) => typeof key === "number" ? `[${key}]` : `.${key}`);
    return `send ${this.#payload}${steps.join("")}`;
  }
}

function objection(value: object): string | undefined {
  if (value instanceof CollectionImpl) {
    return "is a local collection, which cannot leave its thread; pass an array of its elements";
  }
  if (isOfSecondCopy(value)) {
    return "was made by a second copy of the library, which a module task imports; import the " +
      "library there as the program does, or pass an array of its elements";
  }
  if (value instanceof Iterator) return "is an iterator; pass an array of its elements";
  if (value instanceof Promise) return "is a promise; await it first";
}

/** Such as a `RedisDeque`, or another broadcast. */
function isDisposable(value: object): boolean {
  return Symbol.dispose in value || Symbol.asyncDispose in value;
}

function isData(value: object): boolean {
  return ArrayBuffer.isView(value) || value instanceof Date || value instanceof ArrayBuffer ||
    value instanceof RegExp || isSharedBuffer(value);
}

/** Deno clones some of its own classes, such as `Response`, as an empty object. */
function survivesCloning(value: object): boolean {
  try {
    return tagOf(structuredClone(value)) === tagOf(value);
  } catch {
    return false;
  }
}
