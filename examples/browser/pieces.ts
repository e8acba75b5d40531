/** Reads a dropped file in pieces that can be counted apart. */

const CHUNK_BYTES = 128 * 1024;
const LAST_GAP = /[^\p{L}\p{M}][\p{L}\p{M}]*$/u;

export interface Piece {
  /** It ends between words. */
  readonly text: string;
  /** How many bytes of the file it stands for. */
  readonly bytes: number;
}

/** Reads UTF-8, and UTF-16 with a byte-order mark. Any other file is an error. */
export async function* piecesOf(file: Blob): AsyncGenerator<Piece> {
  const read = (from: number, length: number) =>
    file.slice(from, from + length).arrayBuffer().catch((cause) => {
      throw new Error("it is a folder, or cannot be read", { cause });
    });
  const mark = new Uint8Array(await read(0, 2)).join();
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[mark] ?? "utf-8";
  const decoder = new TextDecoder(encoding, { fatal: true });
  let unfinished = "";
  for (let at = 0; at < file.size; at += CHUNK_BYTES) {
    const chunk = await read(at, CHUNK_BYTES);
    const isLast = at + CHUNK_BYTES >= file.size;
    const text = decode(decoder, chunk, isLast);
    const end = isLast ? text.length : text.search(LAST_GAP);
    yield { text: end < 0 ? "" : unfinished + text.slice(0, end), bytes: chunk.byteLength };
    unfinished = end < 0 ? unfinished + text : text.slice(end);
  }
}

function decode(decoder: TextDecoder, chunk: ArrayBuffer, isLast: boolean): string {
  let text: string;
  try {
    text = decoder.decode(chunk, { stream: !isLast });
  } catch (cause) {
    throw new Error(`it is not valid ${decoder.encoding.toUpperCase()}`, { cause });
  }
  if (text.includes("\0")) {
    throw new Error("it is binary, UTF-32, or UTF-16 without a byte-order mark");
  }
  return text;
}
