// Where a block may end. It looks at as few bytes as will make it certain, since one thread cuts
// for all the others.

import type { Format } from "./block.ts";
import { lastRowEnd, QUOTE } from "./csv_rows.ts";
import { previewText } from "./encoding.ts";
import { countLineEndsInText, endOfLines, lastLineEnd, nextLineEnd } from "./line_ends.ts";

/** Gives the bytes from `start` up to `end`, counted from the start of a record. */
export type ReadBytes = (start: number, end: number) => Uint8Array;

/** A window is this part of the bytes. */
const WINDOWS = 128;

/** The end of a record in the first `length` bytes, as a rule the last. It is 0 only if none is. */
export function findCut(read: ReadBytes, length: number, format: Format): number {
  const { encoding, csv } = format, size = Math.max(16, Math.ceil(length / WINDOWS));
  const inWindowBefore = (end: number) => {
    const start = Math.max(0, end - size) & ~1; // It must not split a unit of UTF-16.
    const cut = cutInWindow(read(start, end), format);
    return cut && start + cut;
  };
  const nearEnd = inWindowBefore(length);
  if (nearEnd > 0) return nearEnd;
  const bytes = read(0, length);
  const quote = csv ? lastQuote(bytes) : -1;
  if (quote < 0) return lastLineEnd(bytes, encoding);
  return inWindowBefore(Math.min(quote + (size >> 1), length)) ||
    lastRowCut(bytes, format, [false]);
}

/** All the bytes of a file without quotes come through here, so it passes over four at once. */
function lastQuote(bytes: Uint8Array): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = bytes.length;
  for (; end >= 4; end -= 4) {
    const others = words.getInt32(end - 4, true) ^ QUOTE * 0x01010101; // A quote becomes 0.
    if (((others - 0x01010101) & ~others & 0x80808080) !== 0) break;
  }
  return bytes.subarray(0, end).lastIndexOf(QUOTE);
}

/** For bytes from anywhere in an input. It is 0 if they do not tell. */
function cutInWindow(window: Uint8Array, format: Format): number {
  if (format.csv === undefined) return lastLineEnd(window, format.encoding);
  // A line starts either a row or inside quotes. Where both readings end a row, the true one does.
  const start = nextLineEnd(window, format.encoding);
  const cut = start && lastRowCut(window.subarray(start), format, [false, true]);
  return cut && start + cut;
}

/** The last row end in bytes that start with a line, if it is the same from each of these states. */
function lastRowCut(bytes: Uint8Array, { encoding, csv }: Format, inQuotes: boolean[]): number {
  const lines = bytes.subarray(0, lastLineEnd(bytes, encoding));
  const text = previewText(lines, encoding);
  const [end, other = end] = inQuotes.map((state) => lastRowEnd(text, csv!.delimiter, state));
  if (end !== other) return 0;
  if (end === text.length) return lines.length;
  return endOfLines(bytes, encoding, countLineEndsInText(text, end));
}
