// Which encoding an input has, and decoding it. An encoding goes by `TextDecoder`'s name for it.

import { argumentError } from "../internal/arguments.ts";
import { Malformed } from "./errors.ts";

/** How much of an input `detectEncoding` looks at. */
export const SIGNATURE_BYTES = 4;

const BYTE_ORDER_MARKS = Object.entries({
  "utf-32le": [0xff, 0xfe, 0, 0],
  "utf-32be": [0, 0, 0xfe, 0xff],
  "utf-8": [0xef, 0xbb, 0xbf],
  "utf-16le": [0xff, 0xfe],
  "utf-16be": [0xfe, 0xff],
});

export function startsWith(bytes: Uint8Array, prefix: readonly number[]): boolean {
  return prefix.every((byte, at) => bytes[at] === byte);
}

export function encodingOfLabel(action: string, label: unknown): string {
  const refusal = (wanted: string, Class = RangeError) =>
    argumentError(action, `encoding must ${wanted}`, label, Class);
  if (typeof label !== "string") throw refusal("be a string", TypeError);
  let encoding;
  try {
    encoding = new TextDecoder(label).encoding;
  } catch {
    throw refusal('be a label that TextDecoder knows, such as "windows-1252"');
  }
  if (encoding !== "iso-2022-jp") return encoding;
  throw refusal("carry no state from line to line, so convert the file to UTF-8");
}

/** A byte-order mark outweighs the encoding that was `given`, as it does on the web. */
export function detectEncoding(
  head: Uint8Array,
  given: string | undefined,
): { encoding: string; markBytes: number } {
  const [marked, mark] = BYTE_ORDER_MARKS.find(([, mark]) => startsWith(head, mark)) ?? [];
  if (marked?.startsWith("utf-32")) throw new Malformed("it is UTF-32; save it as UTF-8");
  // Such text is often valid UTF-8 too, with a NUL beside each letter.
  const zeros = Array.from(head.subarray(0, SIGNATURE_BYTES), (byte) => byte ? "x" : "0").join("");
  if ((marked ?? given) === undefined && ["x0x0", "0x0x", "x000", "000x"].includes(zeros)) {
    throw new Malformed(
      "it has NUL bytes, so it is binary, UTF-32, or UTF-16 without a byte-order mark; if it is " +
        `UTF-16, pass { encoding: "utf-16${head[0] ? "le" : "be"}" }`,
    );
  }
  return { encoding: marked ?? given ?? "utf-8", markBytes: mark?.length ?? 0 };
}

/** Throws a `Malformed` if any of the bytes do not decode. */
export function decodeText(bytes: Uint8Array, encoding: string): string {
  try {
    if (encoding !== "utf-8") return decode(bytes, encoding, true);
    // A lenient decoder is 1.6x to 2.5x as fast on Deno, and leaves U+FFFD wherever it has failed.
    const text = decode(bytes, encoding, false);
    return text.includes("\ufffd") ? decode(bytes, encoding, true) : text;
  } catch (cause) {
    throw new Malformed(
      `it is not valid ${encoding.toUpperCase()}; pass the encoding that it has, such as ` +
        `{ encoding: "${encoding === "utf-8" ? "windows-1252" : "utf-8"}" }`,
      0,
      { cause },
    );
  }
}

/** For a look at the structure of text whose errors are reported when it is decoded in earnest. */
export function previewText(bytes: Uint8Array, encoding: string): string {
  return decode(bytes, encoding, false);
}

function decode(bytes: Uint8Array, encoding: string, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal, ignoreBOM: true });
  if (encoding === "utf-8") return decoder.decode(bytes);
  // Unless it streams, some versions of Node decode windows-1252 as ISO 8859-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
