// From a block to its records, on whichever thread has it.

import { recordBuilder } from "../runtime/record_builder.ts";
import { type Block, bytesOf, type CsvFormat, firstLineOf } from "./block.ts";
import { RowReader, UnclosedQuote } from "./csv_rows.ts";
import { decodeText } from "./encoding.ts";
import { Malformed } from "./errors.ts";
import { nextLineEnd } from "./line_ends.ts";

export interface Decoded {
  readonly records: unknown[];
  /** What is wrong with the record after those. */
  readonly failure?: Error;
}

export function decodeBlock(block: Block): Decoded {
  const { text, malformed: undecoded } = textOf(block), { csv } = block.format;
  const { records, malformed } = csv ? parseRows(text, csv) : { records: splitLines(text) };
  // Text that stops short may well do so inside quotes.
  const first = malformed instanceof UnclosedQuote
    ? undecoded ?? malformed
    : malformed ?? undecoded;
  return { records, failure: first?.at(block.name, firstLineOf(block)) };
}

/** The input and the line where a block's record starts, as in "orders.csv:12". It is slow. */
export function locateRecord(block: Block, index: number): string {
  const { csv } = block.format;
  let linesBefore = index;
  if (csv) {
    const rows = new RowReader(textOf(block).text, csv.delimiter);
    for (let row = 0; row <= index; row++) nextRow(rows, csv.width);
    linesBefore = rows.linesBefore;
  }
  return `${block.name}:${firstLineOf(block) + linesBefore}`;
}

function textOf(block: Block): { text: string; malformed?: Malformed } {
  return decodeLines(bytesOf(block), block.format.encoding);
}

/** The text, up to the first line that does not decode. */
export function decodeLines(
  bytes: Uint8Array,
  encoding: string,
): { text: string; malformed?: Malformed } {
  const lines: string[] = [];
  try {
    return { text: decodeText(bytes, encoding) };
  } catch {
    for (let start = 0, end;; start = end) {
      end = nextLineEnd(bytes, encoding, start) || bytes.length;
      try {
        lines.push(decodeText(bytes.subarray(start, end), encoding));
        if (end === bytes.length) return { text: lines.join("") };
      } catch (error) {
        const { message, cause } = error as Malformed;
        return { text: lines.join(""), malformed: new Malformed(message, lines.length, { cause }) };
      }
    }
  }
}

function splitLines(text: string): string[] {
  const lines = text.split(text.includes("\r") ? /\r\n?|\n/ : "\n");
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

function parseRows(
  text: string,
  { delimiter, width, names }: CsvFormat,
): { records: unknown[]; malformed?: Malformed } {
  const rows = new RowReader(text, delimiter), { fields } = rows;
  const arrays: string[][] = [], columns = (names ?? []).map((): string[] => []);
  let malformed;
  try {
    while (nextRow(rows, width)) {
      if (names === undefined) arrays.push(fields.slice(0, width));
      else for (let k = 0; k < width; k++) columns[k].push(fields[k]);
    }
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    malformed = error;
  }
  const records = names ? recordBuilder(names, true)(columns, columns[0].length) : arrays;
  return { records, malformed };
}

/** Moves to the next row that is a record, and says whether there is one. */
function nextRow(rows: RowReader, width: number): boolean {
  for (let count; (count = rows.next()) !== width;) {
    if (count === 0) return false;
    if (rows.isBlank(count)) continue;
    const [amount, remedy] = count > width
      ? ["many", "put quotes around a field that holds the delimiter"]
      : ["few", "add the missing fields, or put quotes around a field that holds a line end"];
    throw new Malformed(
      `the row has too ${amount} fields, ${count} where ${width} are expected; ${remedy}, or ` +
        "pass skip if a title stands above the header, or delimiter if that was mistaken",
      rows.linesBefore,
    );
  }
  return true;
}
