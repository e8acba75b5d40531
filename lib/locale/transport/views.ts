// Cloning a view copies its whole buffer. An element of a pipeline is sent with only the bytes that
// its views cover. Those that overlap or touch within one element still share them.

import { isObject } from "../../internal/objects.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { copyGraph } from "./object_graph.ts";

/** A buffer that is not shared, or a view of one. */
export type Binary = ArrayBuffer | ArrayBufferView<ArrayBuffer>;

/** Bytes of one buffer, and the parts of an element that cover them. */
interface Extent {
  readonly buffer: ArrayBuffer;
  readonly start: number;
  end: number;
  readonly parts: Binary[];
}

/** Sliding windows overlap. A buffer goes whole if its copies would take this much more than it. */
const MAX_EXCESS_BYTES = 2 ** 26;
/** Suits every class of view. */
const ALIGNMENT = 8;

export function isBinary(value: object): value is Binary {
  return ArrayBuffer.isView(value) ? !isSharedBuffer(value.buffer) : value instanceof ArrayBuffer;
}

/** Whether `value` is a view that would drag more of its buffer with it. */
export function isWindow(value: object): boolean {
  return ArrayBuffer.isView(value) && isBinary(value) && value.byteLength < value.buffer.byteLength;
}

/** A copy of each of the parts of one element. */
export function copyBinaries(parts: Binary[]): Map<object, object> {
  const copies = new Map<object, object>();
  for (const extent of extentsOf(parts)) copyExtent(extent, copies);
  return copies;
}

/** `root`, which can be cloned, with copies in place of the windows in its `elements`. */
export function trimWindows<T>(root: T, elements: unknown[]): T {
  const seen = new Set<object>(), copies = new Map<object, object>();
  const extents = elements.flatMap((element) => extentsOf(binariesIn(element, seen)))
    .filter(({ buffer, start, end }) => end - start < buffer.byteLength);
  for (const [buffer, all] of Map.groupBy(extents, ({ buffer }) => buffer)) {
    const distinct = new Map(all.map(({ parts, start, end }) => [parts[0], end - start]));
    const bytes = distinct.values().reduce((a, b) => a + b);
    if (bytes > buffer.byteLength + MAX_EXCESS_BYTES) continue;
    for (const extent of all) {
      if (!extent.parts.every((part) => copies.has(part))) copyExtent(extent, copies);
    }
  }
  return copies.size === 0 ? root : copyGraph(root, (value) => copies.get(value));
}

/** It does not look inside what has been `seen`, so a part that elements share is searched once. */
function binariesIn(element: unknown, seen: Set<object>): Binary[] {
  const found: Binary[] = [], pending = [element];
  while (pending.length > 0) {
    const value = pending.pop();
    if (!isObject(value)) continue;
    if (isBinary(value)) found.push(value);
    else if (!ArrayBuffer.isView(value) && seen.size < seen.add(value).size) {
      const isCollection = value instanceof Map || value instanceof Set;
      for (const child of isCollection ? value : Object.values(value)) pending.push(child);
    }
  }
  return found;
}

function extentsOf(parts: Binary[]): Extent[] {
  const single = parts.map((part): Extent => {
    const { buffer = part as ArrayBuffer, byteOffset = 0, byteLength } = part as DataView<never>;
    return { buffer, start: byteOffset, end: byteOffset + byteLength, parts: [part] };
  });
  if (single.length < 2) return single;
  const merged: Extent[] = [];
  for (const [buffer, extents] of Map.groupBy(single, ({ buffer }) => buffer)) {
    for (const extent of extents.sort((a, b) => a.start - b.start)) {
      const last = merged.at(-1);
      if (last?.buffer !== buffer || last.end < extent.start) merged.push(extent);
      else {
        last.end = Math.max(last.end, extent.end);
        last.parts.push(extent.parts[0]);
      }
    }
  }
  return merged;
}

function copyExtent({ buffer, start, end, parts }: Extent, copies: Map<object, object>): void {
  if (buffer.detached) return; // Cloning refuses it.
  if (parts.some((part) => part !== parts[0])) start -= start % ALIGNMENT;
  const copy = buffer.resizable && end - start === buffer.byteLength
    ? structuredClone(buffer)
    : new Uint8Array(buffer, start, end - start).slice().buffer;
  for (const part of parts) {
    copies.set(part, ArrayBuffer.isView(part) ? viewLike(part, copy, start) : copy);
  }
}

/** Not by its own constructor, since a subclass such as `Buffer` may take other arguments. */
function viewLike(view: ArrayBufferView, buffer: ArrayBuffer, start: number): ArrayBufferView {
  const { byteOffset, byteLength, length = byteLength } = view as Uint8Array;
  const Class = Reflect.get(globalThis, (view as Uint8Array)[Symbol.toStringTag]);
  const copy = new Class(buffer, byteOffset - start, length);
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(view));
}
