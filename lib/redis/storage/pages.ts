// Many elements come from a script as one MessagePack array of strings, which costs the server and
// the client much less than a reply for each.

import type { EltType } from "../../codec/elt_type.ts";
import type { Buffer } from "../../runtime/server_side.ts";
import { decodeElements } from "./elements.ts";

/** The array, and whether more elements would have followed if they had fitted. */
export type Page = [packed: Buffer, more: number];

const ARRAY_16 = 0xdc, STRING_8 = 0xd9;

export function lengthOf([packed]: Page): number {
  if (packed[0] < ARRAY_16) return packed[0] & 0x0f;
  return packed.readUIntBE(1, packed[0] === ARRAY_16 ? 2 : 4);
}

/** Where each entry starts and ends, in turn. */
function boundsOf(page: Page): Uint32Array {
  const [packed] = page, bounds = new Uint32Array(2 * lengthOf(page));
  let at = packed[0] < ARRAY_16 ? 1 : packed[0] === ARRAY_16 ? 3 : 5;
  for (let i = 0; i < bounds.length; i += 2) {
    const tag = packed[at++], width = tag < STRING_8 ? 0 : 1 << (tag - STRING_8);
    const length = width === 0 ? tag & 0x1f : packed.readUIntBE(at, width);
    bounds[i] = at + width;
    bounds[i + 1] = at += width + length;
  }
  return bounds;
}

export function entriesOf(page: Page): Buffer[] {
  const bounds = boundsOf(page), entries: Buffer[] = [];
  for (let i = 0; i < bounds.length; i += 2) {
    entries.push(page[0].subarray(bounds[i], bounds[i + 1]));
  }
  return entries;
}

/** Appends the elements to `into`, as `decodeElements` does. */
export function decodePage<T>(action: string, eltType: EltType, page: Page, into: T[]): void {
  if (eltType === "string" && appendAscii(page, into)) return;
  decodeElements(action, eltType, entriesOf(page), into);
}

/** Decoding the whole page once is much cheaper than each string. It gives false for other text. */
function appendAscii(page: Page, into: unknown[]): boolean {
  const [packed] = page, bounds = boundsOf(page);
  let bits = 0;
  for (let i = 0; i < bounds.length && bits < 0x80; i += 2) {
    for (let at = bounds[i], end = bounds[i + 1]; at < end; at++) bits |= packed[at];
  }
  if (bits >= 0x80) return false;
  const text = packed.toString("latin1");
  for (let i = 0; i < bounds.length; i += 2) into.push(text.slice(bounds[i], bounds[i + 1]));
  return true;
}
