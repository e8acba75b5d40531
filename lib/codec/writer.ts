import { fromHex } from "../internal/hex.ts";
import * as format from "./format.ts";
import { Refusal } from "./refusal.ts";
import { tryWriteLatin1, writeUtf16 } from "./text.ts";

const FIRST_BYTES = 4096;
const MAX_BYTES = 2 ** 30;
/** Room for a tag, one more byte and a count, or for a tag and a float. */
const HEADER_BYTES = 9;

/** A growing buffer, and the encoding of the values that hold no other values. */
export class ValueWriter {
  bytes: Uint8Array = new Uint8Array(FIRST_BYTES);
  length = 0;
  #view: DataView = new DataView(this.bytes.buffer);

  tag(tag: number): void {
    this.#reserve(0);
    this.bytes[this.length++] = tag;
  }

  /** Follows a tag, which has reserved the room. */
  count(count: number): void {
    for (; count >= 0x80; count >>>= 7) this.bytes[this.length++] = count | 0x80;
    this.bytes[this.length++] = count;
  }

  number(value: number): void {
    if (!Object.is(value | 0, value)) return this.float(format.FLOAT64, value);
    if (value >= 0 && value < format.SMALL_INT_LIMIT) return this.tag(format.SMALL_INT + value);
    this.tag(format.INT32);
    this.#view.setInt32(this.length, value, true);
    this.length += 4;
  }

  float(tag: number, value: number): void {
    this.tag(tag);
    // NaN has many bit patterns, and one value should have one encoding.
    if (Number.isNaN(value)) this.#view.setBigUint64(this.length, 0x7ff8n << 48n, true);
    else this.#view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  bigint(value: bigint): void {
    const hex = (value < 0n ? -value : value).toString(16);
    this.tag(value < 0n ? format.NEGATIVE_BIGINT : format.BIGINT);
    this.#run(fromHex(hex.length % 2 === 0 ? hex : `0${hex}`));
  }

  typedArray(value: ArrayBufferView): void {
    this.tag(format.TYPED_ARRAY);
    this.bytes[this.length++] = format.typedArrayIndex(value);
    // A detached array has no bytes, and its buffer refuses a view.
    if (value.byteLength === 0) this.count(0);
    else this.#run(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  }

  string(text: string): void {
    const start = this.length, units = text.length;
    this.#reserve(units);
    if (units < format.SHORT_LATIN1_LIMIT) {
      this.bytes[this.length++] = format.SHORT_LATIN1 + units;
    } else {
      this.bytes[this.length++] = format.LATIN1;
      this.count(units);
    }
    if (tryWriteLatin1(this.bytes, this.length, text)) {
      this.length += units;
      return;
    }
    this.length = start;
    this.#reserve(2 * units);
    this.tag(format.UTF16);
    this.count(units);
    writeUtf16(this.bytes, this.length, text);
    this.length += 2 * units;
  }

  #run(run: Uint8Array): void {
    this.#reserve(run.length);
    this.count(run.length);
    this.bytes.set(run, this.length);
    this.length += run.length;
  }

  /** Makes room for a header and `body` more bytes. */
  #reserve(body: number): void {
    const needed = this.length + HEADER_BYTES + body;
    if (needed <= this.bytes.length) return;
    if (needed > MAX_BYTES) throw new Refusal("takes the encoding past 1 GiB", RangeError);
    const bytes = new Uint8Array(2 ** Math.ceil(Math.log2(needed)));
    bytes.set(this.bytes.subarray(0, this.length));
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer);
  }
}
