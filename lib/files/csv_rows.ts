// The grammar of CSV: RFC 4180, with any line end. A quote opens a field only as its first
// character, and is text anywhere else in an unquoted one.

import { Malformed } from "./errors.ts";
import { countLineEndsInText, CR, LF } from "./line_ends.ts";

export const QUOTE = 34;

/** The text ends inside quotes. */
export class UnclosedQuote extends Malformed {}

/** Reads the rows of a text that starts with one. */
export class RowReader {
  /** Where the last row starts in the text, and where its line end ends. */
  start = 0;
  end = 0;
  /** Begins with the fields of the last row. It is used again for the next. */
  readonly fields: string[] = [];
  readonly #text: string;
  readonly #delimiter: number;

  constructor(text: string, delimiter: string) {
    this.#text = text;
    this.#delimiter = delimiter.charCodeAt(0);
  }

  /** Reads the next row that has a field which is not empty. Gives how many it has, or 0. */
  next(): number {
    const text = this.#text, delimiter = this.#delimiter, { fields } = this, { length } = text;
    for (let at = this.end; at < length;) {
      let count = 0, characters = 0, unit;
      this.start = at;
      do {
        let end = at, field;
        if (at < length && text.charCodeAt(at) === QUOTE) {
          const first = text.indexOf('"', at + 1), close = closingQuote(text, first);
          end = close + 1;
          unit = end < length ? text.charCodeAt(end) : LF;
          if (close < 0 || (unit !== delimiter && unit !== LF && unit !== CR)) {
            throw quoteError(text, at, close);
          }
          field = text.slice(at + 1, close);
          if (close !== first) field = field.replaceAll('""', '"');
        } else {
          for (;; end++) {
            unit = end < length ? text.charCodeAt(end) : LF;
            if (unit === delimiter || unit === LF || unit === CR) break;
          }
          field = text.slice(at, end);
        }
        fields[count++] = field;
        characters += field.length;
        at = end + 1;
      } while (unit === delimiter);
      if (unit === CR && at < length && text.charCodeAt(at) === LF) at++;
      this.end = at;
      if (characters > 0) return count;
    }
    return 0;
  }

  /** Whether the last row, of `count` fields, is only white space. */
  isBlank(count: number): boolean {
    return count === 1 && this.fields[0].trim() === "";
  }

  /** How many lines come before the last row. */
  get linesBefore(): number {
    return countLineEndsInText(this.#text, this.start);
  }
}

/** From the first quote inside a quoted field, or -1, finds the one that closes it, or -1. */
function closingQuote(text: string, quote: number): number {
  while (quote >= 0 && quote + 1 < text.length && text.charCodeAt(quote + 1) === QUOTE) {
    quote = text.indexOf('"', quote + 2);
  }
  return quote;
}

function quoteError(text: string, open: number, close: number): Malformed {
  const remedy = 'end the field with a quote, and write each quote inside it as ""';
  const line = countLineEndsInText(text, open);
  if (close < 0) return new UnclosedQuote(`a quote never closes; ${remedy}`, line);
  return new Malformed(`a quote never closes, or text follows the closing quote; ${remedy}`, line);
}

/**
 * Where the last row ends in some whole lines, or 0. They start with a row, or else `inQuotes`. It
 * agrees with `RowReader` as far as that gets, and takes text after a closing quote as unquoted.
 */
export function lastRowEnd(text: string, delimiter: string, inQuotes: boolean): number {
  const separator = delimiter.charCodeAt(0);
  let rowEnd = 0, startsField = !inQuotes;
  for (let at = 0; at < text.length; at++) {
    if (inQuotes) {
      at = closingQuote(text, text.indexOf('"', at));
      if (at < 0) break;
      inQuotes = startsField = false;
    } else {
      const unit = text.charCodeAt(at);
      inQuotes = startsField && unit === QUOTE;
      if (unit === LF || unit === CR) rowEnd = at + 1;
      startsField = unit === separator || rowEnd === at + 1;
    }
  }
  return rowEnd;
}
