// What the first lines of a CSV input say: its delimiter and its columns.

import { describe } from "../internal/arguments.ts";
import type { CsvFormat } from "./block.ts";
import { RowReader, UnclosedQuote } from "./csv_rows.ts";
import { Malformed } from "./errors.ts";
import { countLineEndsInText } from "./line_ends.ts";

export interface CsvSettings {
  readonly delimiter: string | undefined;
  readonly header: boolean | readonly string[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_ROWS = 16;

interface Row {
  readonly fields: string[];
  readonly linesBefore: number;
}

/** The first rows of a text, as one delimiter has them. */
interface Sample {
  readonly delimiter: string;
  readonly rows: Row[];
  /** How many lines there are up to the end of the first row. */
  readonly firstRowLines: number;
  /** What stopped it. */
  readonly malformed?: Malformed;
}

/** The delimiter that a line such as Excel's `sep=;` declares. A spreadsheet may have padded it. */
export function declaredDelimiter(line: string): string | undefined {
  return /^("?)sep=([^"\r\n])\1\2*[\r\n]*$/i.exec(line)?.[2];
}

export function repeatedName(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.size === seen.add(name).size);
}

/**
 * The format that the first lines in `text` imply, and how many of them come before the records.
 * Unless they are `allThereIs`, it gives undefined if it needs more. `linesAbove` lie between the
 * skipped lines and the text.
 */
export function readHeader(
  text: string,
  { delimiter, header }: CsvSettings,
  allThereIs: boolean,
  linesAbove: number,
): { csv: CsvFormat; lines: number } | undefined {
  const names = typeof header === "boolean" ? undefined : header;
  if (names && delimiter) return { csv: { delimiter, width: names.length, names }, lines: 0 };
  const samples = (delimiter ? [delimiter] : DELIMITERS).map((each) => sampleOf(text, each));
  const wide = samples.filter(({ rows }) => rows[0]?.fields.length > 1);
  // One row may be all that a slow stream has given, and is often enough.
  const isPlain = wide.length === 1 && !hasOneName(wide[0].rows[0]);
  if (!allThereIs && samples.some((sample) => lacksRows(sample, isPlain ? 1 : 2))) return undefined;

  const fitting = samples.filter(({ rows }) => names && rows[0]?.fields.length === names.length);
  const candidates = names?.length !== 1 && fitting.length > 0 ? fitting : wide;
  const sample = candidates.length > 0 ? mostRegular(candidates) : oneColumn(samples, linesAbove);
  const [first, second] = sample.rows;
  if (first === undefined && sample.malformed) throw sample.malformed;
  const csv = { delimiter: sample.delimiter, width: names?.length ?? first?.fields.length ?? 1 };
  if (header !== true) return { csv: { ...csv, names }, lines: 0 };
  if (first === undefined) return { csv, lines: countLineEndsInText(text, text.length) + 1 };
  checkNames(first, second, linesAbove);
  return { csv: { ...csv, names: first.fields }, lines: sample.firstRowLines };
}

function sampleOf(text: string, delimiter: string): Sample {
  const reader = new RowReader(text, delimiter), rows: Row[] = [];
  let firstRowLines = 0;
  try {
    for (let count; rows.length < SAMPLE_ROWS && (count = reader.next()) > 0;) {
      if (reader.isBlank(count)) continue;
      rows.push({ fields: reader.fields.slice(0, count), linesBefore: reader.linesBefore });
      firstRowLines ||= countLineEndsInText(text, reader.end) + Number(reader.end > text.length);
    }
    return { delimiter, rows, firstRowLines };
  } catch (error) {
    if (error instanceof Malformed) return { delimiter, rows, firstRowLines, malformed: error };
    throw error;
  }
}

/** Whether it has fewer than `count` rows, and more text could give it more. */
function lacksRows({ rows, malformed }: Sample, count: number): boolean {
  return rows.length < count && (malformed === undefined || malformed instanceof UnclosedQuote);
}

/** Of delimiters that all split the first row, the one that splits most rows likewise. */
function mostRegular(samples: Sample[]): Sample {
  const regularity = ({ rows, malformed }: Sample) =>
    rows.filter(({ fields }) => fields.length === rows[0].fields.length).length /
    (rows.length + Number(malformed !== undefined && !(malformed instanceof UnclosedQuote)));
  const most = Math.max(...samples.map(regularity));
  const best = samples.filter((sample) => regularity(sample) === most);
  if (best.length === 1) return best[0];
  // One that cuts through a quoted field leaves its quotes as text.
  const tidy = best.filter(({ rows }) => !rows.some(({ fields }) => fields.join().includes('"')));
  if (tidy.length === 1) return tidy[0];
  const choices = best.map(({ delimiter }) => `{ delimiter: ${JSON.stringify(delimiter)} }`);
  throw new Malformed(
    `the delimiter is in doubt; pass ${choices.join(" or ")}`,
    best[0].rows[0].linesBefore,
  );
}

/** No delimiter splits the first row. That row is a title, if one does split the last rows alike. */
function oneColumn(samples: Sample[], linesAbove: number): Sample {
  for (const { rows, malformed } of samples) {
    if (rows.length === 0 && malformed instanceof UnclosedQuote) throw malformed;
    const width = rows.at(-1)?.fields.length ?? 1;
    const top = rows.findLastIndex(({ fields }) => fields.length !== width) + 1;
    if (width === 1 || rows.length - top < Math.min(2, rows.length - 1)) continue;
    const otherRemedy = "a delimiter that no row holds, if there is one column";
    throw titleError(rows[0], linesAbove + rows[top].linesBefore, otherRemedy);
  }
  return samples[0];
}

/** A spreadsheet pads a title with empty fields. */
function hasOneName({ fields }: Row): boolean {
  return fields.length > 1 && fields.every((field, index) => index === 0 || field === "");
}

function checkNames(header: Row, next: Row | undefined, linesAbove: number): void {
  const ownNames = "the names as header, with skip to drop this row";
  if (hasOneName(header) && next !== undefined && !hasOneName(next)) {
    throw titleError(header, linesAbove + next.linesBefore, ownNames);
  }
  const name = repeatedName(header.fields);
  if (name === undefined) return;
  throw new Malformed(
    `the column name ${describe(name)} is repeated; rename one, or pass ${ownNames}`,
    header.linesBefore,
  );
}

function titleError(title: Row, linesToSkip: number, otherRemedy: string): Malformed {
  return new Malformed(
    `${describe(title.fields[0])} seems to be a title above the header; raise skip by ` +
      `${linesToSkip} to drop it, or pass ${otherRemedy}`,
    title.linesBefore,
  );
}
