// Exact strings to and from bytes. TextDecoder is slow to start and replaces lone surrogates, so it
// serves only long strings, and only when it has replaced nothing. Paragraphs gain 1.4x by it.

import { TEXT_CODECS_TAKE_SHARED_MEMORY } from "../runtime/platform.ts";

const { fromCharCode } = String;
const DECODER_FROM = 256;
const UNITS_PER_CALL = 8192;
const REPLACEMENT = "\ufffd";

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
const utf16 = new TextDecoder("utf-16le", { ignoreBOM: true });

/** Writes a byte for each code unit from `start`, or gives up at one that needs two. */
export function tryWriteLatin1(bytes: Uint8Array, start: number, text: string): boolean {
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0xff) return false;
    bytes[start + i] = unit;
  }
  return true;
}

export function writeUtf16(bytes: Uint8Array, start: number, text: string): void {
  for (let i = 0, at = start; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    bytes[at++] = unit;
    bytes[at++] = unit >> 8;
  }
}

/** The string whose code units are the `length` bytes from `start`. */
export function readLatin1(bytes: Uint8Array, start: number, length: number): string {
  if (length >= DECODER_FROM) return readLongLatin1(bytes.subarray(start, start + length));
  const codes = new Array<number>(length);
  for (let i = 0; i < length; i++) codes[i] = bytes[start + i];
  return fromCharCode.apply(null, codes);
}

/** The string whose code units are the `units` little-endian pairs of bytes from `start`. */
export function readUtf16(bytes: Uint8Array, start: number, units: number): string {
  if (units >= DECODER_FROM) return readLongUtf16(bytes.subarray(start, start + 2 * units));
  const codes = new Array<number>(units);
  for (let i = 0, at = start; i < units; i++, at += 2) codes[i] = bytes[at] | bytes[at + 1] << 8;
  return fromCharCode.apply(null, codes);
}

function readLongLatin1(bytes: Uint8Array): string {
  const text = utf8.decode(TEXT_CODECS_TAKE_SHARED_MEMORY ? bytes : new Uint8Array(bytes));
  const ascii = text.length === bytes.length && !text.includes(REPLACEMENT);
  return ascii ? text : fromUnits(bytes);
}

function readLongUtf16(bytes: Uint8Array): string {
  const aligned = new Uint8Array(bytes);
  const text = utf16.decode(aligned);
  return text.includes(REPLACEMENT) ? fromUnits(new Uint16Array(aligned.buffer)) : text;
}

function fromUnits(units: Uint8Array | Uint16Array): string {
  let text = "";
  for (let at = 0; at < units.length; at += UNITS_PER_CALL) {
    text += Reflect.apply(fromCharCode, null, units.subarray(at, at + UNITS_PER_CALL));
  }
  return text;
}
