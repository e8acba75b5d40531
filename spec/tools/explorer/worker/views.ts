// Typed arrays on shared memory. Each is a proxy that takes a step before an element is used.

import { LENGTH, Op } from "../log.ts";
import { isShared } from "./buffers.ts";
import { replaceClass, replaceGetter, replaceMethod } from "./replace.ts";
import { running } from "./thread.ts";

/** Any typed array: the element type makes no difference here. */
export type View = Int32Array<ArrayBufferLike>;

export const TYPED_ARRAY: View = Object.getPrototypeOf(Int32Array.prototype);

const CLASSES = [
  ...["Int8", "Uint8", "Uint8Clamped", "Int16", "Uint16", "Int32", "Uint32"],
  ...["Float16", "Float32", "Float64", "BigInt64", "BigUint64"],
].map((type) => `${type}Array`);

const getter = (owner: object, name: PropertyKey) =>
  Object.getOwnPropertyDescriptor(owner, name)!.get!;
const lengthOf = getter(TYPED_ARRAY, "length");
const classOf = getter(TYPED_ARRAY, Symbol.toStringTag);
export const byteLengthOf = getter(SharedArrayBuffer.prototype, "byteLength");

const watchers = new WeakMap<object, Watcher>();

/** The watcher behind `value`, if that is a watched view. */
export function watcherOf(value: unknown): Watcher | undefined {
  return watchers.get(value as object);
}

/** The number of `buffer`, if other threads of the run can reach it. */
export function sharedNumber(buffer: unknown): number | undefined {
  if (running === undefined || !isShared(buffer)) return undefined;
  const number = running.buffers.numberOf(buffer);
  return number < 0 ? undefined : number;
}

/** A value as the trace shows it. */
export function show(value: unknown): string {
  return typeof value === "bigint" ? `${value}n` : String(value);
}

/** The name of a place in the trace, such as `Int32[3]`, or `Int32#1[3]` in the second buffer. */
export function placeName(type: string, buffer: number, index: number | string): string {
  return `${type}${buffer > 0 ? `#${buffer}` : ""}[${index}]`;
}

/** Takes a step that depends on the length of a buffer, which another thread may grow. */
export function readLength(buffer: SharedArrayBuffer): void {
  const number = buffer.growable ? sharedNumber(buffer) : undefined;
  if (number === undefined) return;
  running!.scheduler.step(Op.READ, number, LENGTH, 4);
  running!.tracer?.note(`${placeName("length", number, "")} → ${byteLengthOf.call(buffer)}`);
}

export class Watcher implements ProxyHandler<View> {
  readonly raw: View;
  readonly buffer: number;
  readonly start: number;
  readonly size: number;
  /** Whether its length follows that of a growable buffer. */
  readonly tracksLength: boolean;
  #length: number;

  constructor(raw: View, buffer: number, tracksLength: boolean) {
    this.raw = raw;
    this.buffer = buffer;
    this.start = raw.byteOffset;
    this.size = raw.BYTES_PER_ELEMENT;
    this.tracksLength = tracksLength;
    this.#length = lengthOf.call(raw);
  }

  /** Takes the step before `op` on an element. */
  step(op: number, index: number): void {
    const { buffer, size } = this;
    if (this.tracksLength && index >= this.#length) {
      running?.scheduler.step(Op.READ, buffer, LENGTH, 4);
      this.#length = lengthOf.call(this.raw);
    }
    if (index >= 0 && index < this.#length) {
      running?.scheduler.step(op, buffer, this.start + index * size, size);
    } else running?.scheduler.step(Op.READ, buffer, LENGTH, 4);
  }

  /** Elements are counted from the start of the buffer, so that all its views agree. */
  name(index: number): string {
    const type = classOf.call(this.raw).replace("Array", "");
    return placeName(type, this.buffer, this.start / this.size + index);
  }

  get(raw: View, key: string | symbol, receiver: unknown): unknown {
    const index = indexOf(key);
    if (index === undefined) return Reflect.get(raw, key, receiver);
    this.step(Op.READ, index);
    running?.tracer?.note(`${this.name(index)} → ${show(raw[index])}`);
    return raw[index];
  }

  set(raw: View, key: string | symbol, value: number, receiver: unknown): boolean {
    const index = indexOf(key);
    if (index === undefined) return Reflect.set(raw, key, value, receiver);
    this.step(Op.WRITE, index);
    const before = raw[index];
    raw[index] = value;
    if (!Object.is(before, raw[index])) running?.scheduler.noteChange();
    running?.tracer?.note(`${this.name(index)} = ${show(raw[index] ?? value)}`);
    return true;
  }
}

/** The number that a key stands for, even one that no element has, such as -1 or NaN. */
function indexOf(key: string | symbol): number | undefined {
  if (typeof key === "symbol") return undefined;
  const index = Number(key);
  return (index === index && key !== "") || key === "NaN" ? index : undefined;
}

/** `view`, watched if other threads can reach its memory. */
export function watch(view: View, hasOwnLength?: boolean): View {
  const buffer = view.buffer as SharedArrayBuffer;
  const number = sharedNumber(buffer);
  if (number === undefined || watchers.has(view)) return view;
  // Nothing tells whether a view that was posted tracks the length, but one that does reaches it.
  hasOwnLength ??= view.byteOffset + view.byteLength + view.BYTES_PER_ELEMENT <=
    byteLengthOf.call(buffer);
  const watcher = new Watcher(view, number, buffer.growable && !hasOwnLength);
  const proxy = new Proxy(view, watcher);
  watchers.set(proxy, watcher);
  return proxy;
}

export function watchViews(): void {
  for (const name of CLASSES) {
    replaceClass(name, {
      construct(original, args, newTarget) {
        const [buffer, , length] = args;
        // The engine is much faster at making an object of the class that it is asked directly.
        const target = newTarget === original.prototype.constructor ? original : newTarget;
        if (!isShared(buffer)) return Reflect.construct(original, args, target);
        readLength(buffer);
        return watch(Reflect.construct(original, args, target), length !== undefined);
      },
    });
  }
  for (const name of ["buffer", "byteOffset", Symbol.toStringTag, "length", "byteLength"]) {
    const mayGrow = name === "length" || name === "byteLength";
    replaceGetter(TYPED_ARRAY, name, (original) =>
      function (this: View) {
        const watcher = watchers.get(this);
        if (mayGrow && watcher?.tracksLength) readLength(watcher.raw.buffer as SharedArrayBuffer);
        return original.call(watcher?.raw ?? this);
      });
  }
  replaceMethod(ArrayBuffer, "isView", (isView) => (value) => watchers.has(value) || isView(value));
}
