/** Reads a file on this thread, in pieces that can be counted apart, however long its lines. */

import { isUtf8 } from "node:buffer";

export const CHUNK_BYTES = 64 * 1024;
const BYTE_ORDER_MARKS: Record<string, string> = { fffe: "utf-16le", feff: "utf-16be" };

/** Yields UTF-8 that ends between words. */
export function* piecesOf(path: string): Generator<Uint8Array> {
  let window = new Uint8Array(2 * CHUNK_BYTES);
  let length = 0;
  for (const chunk of asUtf8(chunksOf(path))) {
    if (length + chunk.length > window.length) {
      window = new Uint8Array(window.buffer.transfer(2 * (length + chunk.length)));
    }
    window.set(chunk, length);
    length += chunk.length;
    const last = chunk.findLastIndex(endsWord);
    if (last === -1) continue;
    const end = length - chunk.length + last + 1;
    yield checked(window.slice(0, end));
    window.copyWithin(0, end, length);
    length -= end;
  }
  if (length > 0) yield checked(window.slice(0, length));
}

/** ASCII that is no letter is never part of a word, or of a longer character. */
function endsWord(byte: number): boolean {
  return byte < 0x80 && !/[a-z]/i.test(String.fromCharCode(byte));
}

function checked(piece: Uint8Array): Uint8Array {
  if (piece.subarray(0, 1024).includes(0)) {
    throw new Error(
      "it has NUL bytes, so it is binary, UTF-32, or UTF-16 without a byte-order mark",
    );
  }
  if (!isUtf8(piece)) throw new Error("it is not valid UTF-8; save it as UTF-8 first");
  return piece;
}

function* chunksOf(path: string): Generator<Uint8Array> {
  using file = Deno.openSync(path);
  const buffer = new Uint8Array(CHUNK_BYTES);
  for (let size; (size = file.readSync(buffer)) !== null;) yield buffer.subarray(0, size);
}

function* asUtf8(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  let encoding: string | undefined;
  let utf16: TextDecoder | undefined;
  const transcode = (chunk?: Uint8Array) => {
    try {
      return new TextEncoder().encode(utf16!.decode(chunk, { stream: chunk !== undefined }));
    } catch (cause) {
      throw new Error("it starts as UTF-16, but is not valid UTF-16", { cause });
    }
  };
  for (const chunk of chunks) {
    encoding ??= BYTE_ORDER_MARKS[chunk.subarray(0, 2).toHex()] ?? "utf-8";
    if (encoding !== "utf-8") utf16 ??= new TextDecoder(encoding, { fatal: true });
    yield utf16 ? transcode(chunk) : chunk;
  }
  if (utf16) yield transcode();
}
