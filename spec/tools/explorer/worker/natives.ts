// The other built-ins that reach shared memory, or that would refuse a watched view.

import { LENGTH, Op } from "../log.ts";
import { isShared } from "./buffers.ts";
import { clamp, editSnapshot, snapshot, whenWatched } from "./bulk.ts";
import { type Builtin, replaceGetter, replaceMethod } from "./replace.ts";
import { running } from "./thread.ts";
import { unwatched, watched } from "./transport.ts";
import { placeName, readLength, sharedNumber, show, type View, watch, watcherOf } from "./views.ts";

/** The bytes of any kind of view or buffer, if threads share them. */
function sharedBytes(source: unknown): View | undefined {
  const { buffer, byteOffset, byteLength } = ArrayBuffer.isView(source)
    ? source
    : { buffer: source, byteOffset: 0, byteLength: undefined };
  if (sharedNumber(buffer) === undefined) return undefined;
  return new Uint8Array(buffer as SharedArrayBuffer, byteOffset, byteLength) as unknown as View;
}

function watchDataViews(): void {
  const originals = Object.getOwnPropertyDescriptors(DataView.prototype);
  for (const name of Object.keys(originals)) {
    const [, verb, type, bits] = /^(get|set)(\D+(\d+))$/.exec(name) ?? [];
    if (verb === undefined) continue;
    const read: Builtin = originals[`get${type}`].value;
    replaceMethod(
      DataView.prototype,
      name,
      (original) =>
        function (this: DataView, index: number, ...rest: unknown[]) {
          const buffer = sharedNumber(this.buffer);
          if (buffer === undefined) return original.call(this, index, ...rest);
          const { scheduler, tracer } = running!;
          const offset = this.byteOffset + (Math.trunc(index) || 0);
          scheduler.step(verb === "get" ? Op.READ : Op.WRITE, buffer, offset, Number(bits) / 8);
          const before = read.call(this, index);
          const result = original.call(this, index, ...rest);
          if (!Object.is(before, read.call(this, index))) scheduler.noteChange();
          const effect = verb === "get" ? `→ ${show(result)}` : `= ${show(rest[0])}`;
          tracer?.note(`${placeName(type, buffer, `byte ${offset}`)} ${effect}`);
          return result;
        },
    );
  }
}

function watchBuffers(): void {
  const { prototype } = SharedArrayBuffer;
  replaceGetter(prototype, "byteLength", (original) =>
    function (this: SharedArrayBuffer) {
      readLength(this);
      return original.call(this);
    });
  replaceMethod(prototype, "grow", (grow) =>
    function (this: SharedArrayBuffer, bytes: number) {
      const buffer = sharedNumber(this);
      if (buffer === undefined) return grow.call(this, bytes);
      running!.scheduler.step(Op.WRITE, buffer, LENGTH, 4);
      running!.tracer?.note(`${placeName("length", buffer, "")} = ${bytes}`);
      running!.scheduler.noteChange();
      return grow.call(this, bytes);
    });
  replaceMethod(
    prototype,
    "slice",
    (slice) =>
      function (this: SharedArrayBuffer, start?: number, end?: number) {
        const bytes = sharedBytes(this);
        if (bytes === undefined) return slice.call(this, start, end);
        const { length } = bytes;
        const part = snapshot(bytes, clamp(start, length, 0), clamp(end, length, length));
        const copy = new SharedArrayBuffer(part.length);
        new Uint8Array(copy).set(part);
        return copy;
      },
  );
}

function watchText(): void {
  replaceMethod(
    TextDecoder.prototype,
    "decode",
    (decode) =>
      function (this: TextDecoder, source: unknown, options: unknown) {
        const bytes = sharedBytes(source);
        return decode.call(this, bytes ? snapshot(bytes) : source, options);
      },
  );
  replaceMethod(
    TextEncoder.prototype,
    "encodeInto",
    (encodeInto) =>
      function (this: TextEncoder, text: string, target: View) {
        if (!watcherOf(target)) return encodeInto.call(this, text, target);
        const bytes = new Uint8Array(Math.min(target.length, 3 * String(text).length));
        const counts = encodeInto.call(this, text, bytes);
        target.set(bytes.subarray(0, counts.written));
        return counts;
      },
  );
  for (const name of ["toHex", "toBase64", "setFromHex", "setFromBase64"]) {
    whenWatched(Uint8Array.prototype, name, (view, args, original) => {
      return editSnapshot(view, (copy) => original.apply(copy, args));
    });
  }
}

/** `Buffer` makes its views without the global classes, and gives some to native code. */
function watchNodeBuffers(): void {
  const { Buffer } = process.getBuiltinModule("node:buffer");
  const from = Buffer.from.bind(Buffer) as Builtin;
  const over = (bytes: View) => from(bytes.buffer, bytes.byteOffset, bytes.length);
  replaceMethod(Buffer, "from", () => (source, ...rest) => {
    return isShared(source) ? watch(from(source, ...rest)) : from(source, ...rest);
  });
  for (const name of ["subarray", "slice"]) {
    whenWatched(Buffer.prototype, name, (view, args, original) => {
      return watch(original.apply(watcherOf(view)!.raw, args));
    });
  }
  for (const name of ["toString", "write", "fill", "copy", "indexOf", "equals", "compare"]) {
    whenWatched(Buffer.prototype, name, (view, args, original) => {
      const result = editSnapshot(view, (copy) => original.apply(over(copy), args));
      return name === "fill" ? view : result;
    });
  }
}

export function watchNatives(): void {
  watchDataViews();
  watchBuffers();
  watchText();
  watchNodeBuffers();
  replaceMethod(globalThis, "structuredClone", (clone) => (value, options) => {
    return running ? watched(clone(unwatched(value), options)) : clone(value, options);
  });
}
