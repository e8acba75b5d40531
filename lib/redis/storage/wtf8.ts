// WTF-8 is UTF-8 that also gives a lone surrogate the three bytes that its number would have.

import { Buffer } from "../../runtime/server_side.ts";

const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const SURROGATE_LEAD = 0xed;

/** Well-formed text is left for the client to encode. */
export function toWtf8(text: string): string | Buffer {
  if (text.isWellFormed()) return text;
  const parts = text.split(/(\p{Surrogate})/u).map((part, index) => {
    if (index % 2 === 0) return Buffer.from(part);
    const unit = part.charCodeAt(0);
    return Uint8Array.of(SURROGATE_LEAD, 0x80 | (unit >> 6 & 0x3f), 0x80 | (unit & 0x3f));
  });
  return Buffer.concat(parts);
}

/** Throws a `TypeError` for bytes that are not WTF-8. */
export function fromWtf8(bytes: Buffer): string {
  const lossy = bytes.toString();
  return lossy.includes("\ufffd") ? withSurrogates(bytes) : lossy;
}

function withSurrogates(bytes: Uint8Array): string {
  let text = "", from = 0;
  for (let at = 0; at + 2 < bytes.length; at++) {
    const isSurrogate = bytes[at] === SURROGATE_LEAD && (bytes[at + 1] & 0xe0) === 0xa0 &&
      (bytes[at + 2] & 0xc0) === 0x80;
    if (!isSurrogate) continue;
    text += strict.decode(bytes.subarray(from, at));
    text += String.fromCharCode(0xd000 | (bytes[at + 1] & 0x3f) << 6 | (bytes[at + 2] & 0x3f));
    from = at + 3;
  }
  return text + strict.decode(bytes.subarray(from));
}
