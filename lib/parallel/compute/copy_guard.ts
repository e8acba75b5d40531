// An ordinary typed array in a task's arguments is a copy, so what the task writes to it is lost.

import { isObject } from "../../internal/objects.ts";
import { childrenOf } from "../data/weigh.ts";

export const LOST_WRITES = "a task wrote to a typed array among its arguments, but each thread " +
  "has a copy of that, so the writes are lost; make it with sharedArray(Float64Array, length) or " +
  "the like, or inside the task if it is scratch space";

/** Gives a function that tells whether any such array in `args` has changed since this call. */
export function watchCopies(args: unknown[]): () => boolean {
  const watched = buffersIn(args).map((buffer) => [buffer, buffer.slice(0)]);
  return () => watched.some(([buffer, original]) => differ(buffer, original));
}

function buffersIn(args: unknown[]): ArrayBuffer[] {
  const objects = new Set<object>([args]); // It grows while it is iterated.
  for (const object of objects) {
    if (ArrayBuffer.isView(object)) objects.add(object.buffer);
    else for (const child of childrenOf(object)) if (isObject(child)) objects.add(child);
  }
  return [...objects].filter((object) => object instanceof ArrayBuffer);
}

function differ(a: ArrayBuffer, b: ArrayBuffer): boolean {
  if (a.byteLength !== b.byteLength) return true;
  const words = Math.floor(a.byteLength / 4);
  const ours = new Int32Array(a, 0, words), theirs = new Int32Array(b, 0, words);
  for (let i = 0; i < words; i++) if (ours[i] !== theirs[i]) return true;
  const rest = new Uint8Array(b, 4 * words);
  return new Uint8Array(a, 4 * words).some((byte, i) => byte !== rest[i]);
}
