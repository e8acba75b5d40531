// Reads the start of one input, which settles its format, and cuts the rest into blocks.

import { openFile } from "../runtime/file_system.ts";
import { gunzip, GZIP_SIGNATURE } from "../runtime/gunzip.ts";
import { TimeSlices } from "../runtime/time_slices.ts";
import {
  type Block,
  type BytesBlock,
  changedError,
  type CsvFormat,
  firstLineOf,
  type Format,
  type RangeBlock,
} from "./block.ts";
import { ByteBuffer } from "./byte_buffer.ts";
import { type CsvSettings, declaredDelimiter, readHeader } from "./csv_header.ts";
import { findCut, type ReadBytes } from "./cut.ts";
import { decodeLines } from "./decode.ts";
import { detectEncoding, previewText, SIGNATURE_BYTES, startsWith } from "./encoding.ts";
import { Malformed, MAX_RECORD_BYTES, tooLong } from "./errors.ts";
import { type ByteSource, type CheckedInput, MIN_READ_BYTES, readStream } from "./input.ts";
import { countLineEnds, LF, nextLineEnd } from "./line_ends.ts";

export interface Settings {
  readonly encoding: string | undefined;
  readonly skip: number;
  readonly csv?: CsvSettings;
  /** About how large a block is. */
  readonly blockBytes: number;
}

/** How long the bytes of a slow stream wait for others to join them. */
const GATHER_MS = 2;
/** A long record waits longer, or searching it again for each new chunk would be quadratic. */
const GATHER_MS_PER_BYTE = 1e-5;

export class InputReader {
  /** How many of the input's own bytes the blocks so far stand for. */
  bytesCut = 0;
  readonly #input: CheckedInput;
  readonly #settings: Settings;
  readonly #source: ByteSource;
  /** A regular file, or a generator, is read without a turn of the event loop. */
  readonly #slices = new TimeSlices();
  #inflated: ByteSource | undefined;
  #buffer: ByteBuffer;
  #encoding = "utf-8";
  /** The line that the buffer starts with. */
  #line = 1;
  /** How many of the input's own bytes have been read, before any are inflated. */
  #bytesRead = 0;
  #closed = false;

  constructor(input: CheckedInput, settings: Settings) {
    this.#input = input;
    this.#settings = settings;
    this.#source = input.open();
    this.#buffer = new ByteBuffer({
      read: async () => {
        if (this.#slices.isOver) await this.#slices.next();
        if (this.#closed) throw new Error(`Cannot read ${input.name}: it has been closed`);
        const chunk = await this.#source.read();
        this.#bytesRead += chunk?.length ?? 0;
        return chunk;
      },
    });
  }

  /** With `ranges`, a large regular file is left for whoever decodes its blocks to read. */
  async *blocks(ranges: boolean): AsyncGenerator<Block> {
    try {
      const format = await this.#readStart(), { path, size = 0 } = this.#input;
      // A small file has been read already, and one that the kernel makes up may claim any size.
      const isLarge = size > Math.min(MIN_READ_BYTES, this.#settings.blockBytes);
      if (ranges && path && isLarge && !this.#inflated) yield* this.#cutFile(path, format);
      else yield* this.#cutStream(format);
    } catch (error) {
      throw error instanceof Malformed ? error.at(this.#input.name, this.#line) : error;
    }
  }

  /** It may be called during a read, and more than once. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await Promise.allSettled([this.#source.close(), this.#inflated?.close()]);
  }

  async #readStart(): Promise<Format> {
    const { encoding: given, skip, csv } = this.#settings;
    await this.#fillSignature();
    if (startsWith(this.#buffer.bytes, GZIP_SIGNATURE)) {
      this.#inflated = readStream(this.#input.name, inflate(this.#buffer.rest()));
      this.#buffer = new ByteBuffer(this.#inflated);
      await this.#fillSignature();
    }
    const { encoding, markBytes } = detectEncoding(this.#buffer.bytes, given);
    this.#encoding = encoding;
    this.#buffer.drop(markBytes);
    // Excel wants its line first, so it may stand above a title.
    let declared = csv && skip > 0 ? declaredDelimiter(await this.#preview(1)) : undefined;
    for (let left = skip; left > 0 && await this.#dropLine();) left--;
    if (csv === undefined) return { encoding };
    const next = declaredDelimiter(await this.#preview(1));
    if (next !== undefined) await this.#dropLine();
    declared = next ?? declared;
    const settings = { ...csv, delimiter: csv.delimiter ?? declared };
    return { encoding, csv: await this.#readHeader(settings, Number(next !== undefined)) };
  }

  /** A first line that is shorter than a signature must not wait for a second. */
  async #fillSignature(): Promise<void> {
    const buffer = this.#buffer;
    while (buffer.length < SIGNATURE_BYTES && !buffer.ended && !buffer.bytes.includes(LF)) {
      await buffer.fill(SIGNATURE_BYTES, GATHER_MS);
    }
  }

  /** It looks at so many lines, not at what has come, so that timing cannot change the outcome. */
  async #readHeader(settings: CsvSettings, linesAbove: number): Promise<CsvFormat> {
    for (let count = 1;; count *= 16) {
      const text = await this.#preview(count), buffer = this.#buffer;
      const isAll = buffer.ended && await this.#fillLines(count) === buffer.length;
      const header = readHeader(text, settings, isAll, linesAbove);
      if (header === undefined) continue;
      const end = await this.#fillLines(header.lines);
      const { malformed } = decodeLines(buffer.bytes.subarray(0, end), this.#encoding);
      if (malformed) throw malformed;
      this.#drop(end);
      return header.csv;
    }
  }

  async #preview(lines: number): Promise<string> {
    const end = await this.#fillLines(lines);
    return previewText(this.#buffer.bytes.subarray(0, end), this.#encoding);
  }

  async #dropLine(): Promise<boolean> {
    if (this.#slices.isOver) await this.#slices.next();
    const end = await this.#fillLines(1);
    this.#drop(end);
    return end > 0;
  }

  /** Reads until the buffer holds `count` lines, or all that there are. Gives where they end. */
  async #fillLines(count: number): Promise<number> {
    const buffer = this.#buffer;
    let end = 0;
    while (count > 0) {
      const next = nextLineEnd(buffer.bytes, this.#encoding, end);
      if (next > 0) [end, count] = [next, count - 1];
      else if (buffer.ended) [end, count] = [buffer.length, 0];
      else await this.#fillMore(1);
    }
    if (end > MAX_RECORD_BYTES) throw tooLong(this.#settings.csv !== undefined);
    return end;
  }

  /** For when the buffer does not hold a whole record. */
  async #fillMore(least: number): Promise<void> {
    const { length } = this.#buffer;
    if (length > MAX_RECORD_BYTES) throw tooLong(this.#settings.csv !== undefined);
    const goal = Math.min(Math.max(least, 2 * length), MAX_RECORD_BYTES + 1);
    await this.#buffer.fill(goal, GATHER_MS + length * GATHER_MS_PER_BYTE);
  }

  #drop(length: number): void {
    this.#line += countLineEnds(this.#buffer.bytes, this.#encoding, length);
    this.#buffer.drop(length);
  }

  async *#cutStream(format: Format): AsyncGenerator<BytesBlock> {
    const buffer = this.#buffer, { name } = this.#input, { blockBytes } = this.#settings;
    while (buffer.length > 0 || !buffer.ended) {
      const { bytes } = buffer;
      const read = (start: number, end: number) => bytes.subarray(start, end);
      const end = this.#blockEnd(read, bytes.length, buffer.ended, format);
      if (end === 0) {
        await this.#fillMore(blockBytes);
        continue;
      }
      const block = { name, format, bytes: bytes.slice(0, end), firstLine: this.#line };
      this.#drop(end);
      this.bytesCut = this.#inflated ? this.#bytesRead : buffer.position;
      yield block;
    }
    this.bytesCut = this.#bytesRead;
  }

  *#cutFile(path: string, format: Format): Generator<RangeBlock> {
    const { name } = this.#input, file = openFile(path), { size, inode } = file.info;
    // What is read of a block goes to its own place in here, so no read spoils another.
    const room = new Uint8Array(Math.min(size, 2 * this.#settings.blockBytes));
    try {
      for (let start = this.#buffer.position; start < size; start = this.bytesCut) {
        const read = (from: number, to: number) => {
          const bytes = file.read(start + from, start + to, room.subarray(from));
          if (bytes.length < to - from) throw changedError(name);
          return bytes;
        };
        const end = start + this.#blockEnd(read, size - start, true, format);
        const block = { name, format, path, inode, start, end };
        if (end === start) throw tooLong(format.csv !== undefined).at(name, firstLineOf(block));
        this.bytesCut = end;
        yield block;
      }
      this.bytesCut = size;
    } finally {
      file.close();
    }
  }

  /** Where the first block of `available` bytes ends, or 0 if no record ends within the limit. */
  #blockEnd(read: ReadBytes, available: number, isAll: boolean, format: Format): number {
    const { blockBytes } = this.#settings;
    let size = available < 2 * blockBytes ? available : blockBytes; // No short block is left over.
    for (;; size = Math.min(2 * size, MAX_RECORD_BYTES)) {
      if (isAll && available <= size) return available;
      const cut = findCut(read, Math.min(size, available), format);
      if (cut > 0 || size >= Math.min(available, MAX_RECORD_BYTES)) return cut;
    }
  }
}

async function* inflate(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let sourceError: unknown;
  async function* watched(): AsyncGenerator<Uint8Array> {
    try {
      yield* chunks;
    } catch (error) {
      throw sourceError = error;
    }
  }
  try {
    yield* gunzip(watched());
  } catch (cause) {
    if (cause === sourceError) throw cause;
    const problem = `its gzip data is cut off or damaged (${(cause as Error).message})`;
    throw new Malformed(`${problem}; copy or compress the file again`, 0, { cause });
  }
}
