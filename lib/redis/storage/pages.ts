// Many elements come from a script as MessagePack arrays of strings, which cost the server and the
// client much less than a reply for each.

import type { EltType } from "../../codec/elt_type.ts";
import { Buffer, isAscii } from "../../runtime/server_side.ts";
import { decodeElements } from "./elements.ts";

/** `more` is 1 if further entries would have followed, had they fitted. */
export type Page = [length: number, more: number, arrays: Buffer[]];

/** The options of a call that reads as many entries as fit one reply. */
export const WHOLE_PAGE = { elements: Infinity };

const ARRAY_16 = 0xdc, STRING_8 = 0xd9;
/** The longest text that is decoded at once. Each string cut from it keeps it all alive. */
const SHARED_TEXT_BYTES = 1 << 20;

/** Calls `visit` with where each entry's header starts, and where its bytes start and end. */
function scan(array: Buffer, visit: (header: number, start: number, end: number) => void): void {
  let at = array[0] < ARRAY_16 ? 1 : array[0] === ARRAY_16 ? 3 : 5;
  for (let header = 0; at < array.length; header = at) {
    const tag = array[at++], width = tag < STRING_8 ? 0 : 1 << (tag - STRING_8);
    const length = width === 0 ? tag & 0x1f : array.readUIntBE(at, width);
    visit(header, at + width, at += width + length);
  }
}

export function entriesOf([, , arrays]: Page): Buffer[] {
  const entries: Buffer[] = [];
  for (const array of arrays) {
    scan(array, (_, start, end) => entries.push(array.subarray(start, end)));
  }
  return entries;
}

/** Appends the elements to `into`, as `decodeElements` does. */
export function decodePage<T>(action: string, eltType: EltType, page: Page, into: T[]): void {
  const before = into.length;
  if (eltType === "string" && page[2].every((array) => appendAscii(array, into))) return;
  into.length = before;
  decodeElements(action, eltType, entriesOf(page), into);
}

/** Decoding a whole array once is much cheaper than each string. It gives false for other text. */
function appendAscii(array: Buffer, into: unknown[]): boolean {
  if (array.length > SHARED_TEXT_BYTES) return false;
  const text = array.toString("latin1"), withoutHeaders = Buffer.from(array);
  scan(array, (header, start, end) => {
    for (let at = header; at < start; at++) withoutHeaders[at] = 0;
    into.push(text.slice(start, end));
  });
  return isAscii(withoutHeaders);
}
