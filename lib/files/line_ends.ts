// Finding line ends in bytes that have not been decoded. In each encoding that we take, the code
// unit of LF or CR is never part of another character. All offsets are in bytes, and an "end" is
// the offset after the LF, CRLF or CR.

export const LF = 10;
export const CR = 13;

/** The bytes in a code unit. */
export function unitBytes(encoding: string): number {
  return encoding === "utf-16le" || encoding === "utf-16be" ? 2 : 1;
}

function unitAt(bytes: Uint8Array, encoding: string, at: number): number {
  if (encoding === "utf-16le") return bytes[at] | bytes[at + 1] << 8;
  return encoding === "utf-16be" ? bytes[at] << 8 | bytes[at + 1] : bytes[at];
}

/** The line end that the byte at `at` brings about, or 0. After a last CR it is too early to say. */
function lineEndBy(bytes: Uint8Array, encoding: string, at: number): number {
  const width = unitBytes(encoding), end = at - at % width + width;
  if (end > bytes.length) return 0;
  const unit = unitAt(bytes, encoding, end - width);
  const isLoneCr = unit === CR && end + width <= bytes.length &&
    unitAt(bytes, encoding, end) !== LF;
  return unit === LF || isLoneCr ? end : 0;
}

/** The first line end after `start`, or 0. */
export function nextLineEnd(bytes: Uint8Array, encoding: string, start = 0): number {
  for (let at = start; at < bytes.length; at++) {
    if (bytes[at] !== LF && bytes[at] !== CR) continue;
    const end = lineEndBy(bytes, encoding, at);
    if (end > 0) return end;
  }
  return 0;
}

/** The last line end, or 0. */
export function lastLineEnd(bytes: Uint8Array, encoding: string): number {
  for (let at = bytes.length - 1; at >= 0; at--) {
    if (bytes[at] !== LF && bytes[at] !== CR) continue;
    const end = lineEndBy(bytes, encoding, at);
    if (end > 0) return end;
  }
  return 0;
}

/** The end of the first `count` lines, or of all the bytes if they hold fewer line ends. */
export function endOfLines(bytes: Uint8Array, encoding: string, count: number): number {
  let end = 0;
  for (; count > 0 && end < bytes.length; count--) {
    end = nextLineEnd(bytes, encoding, end) || bytes.length;
  }
  return end;
}

/** How many lines end in the first `length` bytes. A CR at the very end counts. */
export function countLineEnds(bytes: Uint8Array, encoding: string, length = bytes.length): number {
  const width = unitBytes(encoding);
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let count = 0;
  for (let start = 0; start < length; start += 4) {
    // One reader counts a whole stream, so it passes over four bytes at once if all are above CR.
    while (start + 4 < length && !hasByteUpToCr(words.getInt32(start, true))) start += 4;
    for (let at = start; at < start + 4 && at + width <= length; at += width) {
      const unit = width === 1 ? bytes[at] : unitAt(bytes, encoding, at);
      if (unit === LF || (unit === CR && unitAt(bytes, encoding, at + width) !== LF)) count++;
    }
  }
  return count;
}

function hasByteUpToCr(word: number): boolean {
  return ((word - 0x0e0e0e0e) & ~word & 0x80808080) !== 0;
}

/** How many lines end in `text` before the offset `end`. */
export function countLineEndsInText(text: string, end: number): number {
  let count = 0;
  for (let at = 0; at < end; at++) {
    const unit = text.charCodeAt(at);
    if (unit === LF || (unit === CR && text.charCodeAt(at + 1) !== LF)) count++;
  }
  return count;
}
