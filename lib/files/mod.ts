import { argumentError, checkInteger, checkOptions, describe } from "../internal/arguments.ts";
import { type CsvSettings, repeatedName } from "./csv_header.ts";
import { encodingOfLabel } from "./encoding.ts";
import { FileSource } from "./file_source.ts";
import { inputsOf } from "./input.ts";

/** It takes a thread some milliseconds, and its records still fit in a core's cache. */
const BLOCK_BYTES = 2 ** 19;

/** A path, a `file:` URL, a `Blob` or `File`, or a web or Node stream of bytes. It may be gzip. */
export type FileInput =
  | string
  | URL
  | Blob
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>;

/** Options of {@linkcode readLines}. */
export interface ReadLinesOptions {
  /** A label that `TextDecoder` knows. The default is UTF-8. A byte-order mark outweighs it. */
  encoding?: string;
  /** How many lines to drop from the start of each input. */
  skip?: number;
}

/** Options of {@linkcode readCsv}. */
export interface ReadCsvOptions extends ReadLinesOptions {
  /** One character. By default it is found among comma, semicolon, tab and bar. */
  delimiter?: string;
  /**
   * `true`, the default, takes the names of the columns from each input's first row. `false` gives
   * rows as arrays. An array gives the names, for inputs that have none.
   */
  header?: boolean | readonly string[];
}

/**
 * The lines of a file, or of several in turn. A line ends at LF, CRLF or CR. Given to `parallel`,
 * the file is read and decoded by all the threads.
 *
 * @example
 * ```ts
 * import { parallel, readLines, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const log = new Blob(["GET /a\nPUT /b\nGET /c\n"]); // Or a path, such as "access.log.gz"
 * const methods = await parallel(readLines(log)).map((line) => line.split(" ")[0]).tally();
 * console.log(`${methods}`); // {GET: 2, PUT: 1}
 * ```
 */
export function readLines(
  input: FileInput | readonly FileInput[],
  options: ReadLinesOptions = {},
): AsyncIterable<string> {
  const action = "read lines";
  checkOptions(action, options, ["encoding", "skip"]);
  return sourceOf(action, input, options);
}

/**
 * The rows of a CSV file, or of several in turn, by the names of their columns. Values stay
 * strings. Given to `parallel`, the file is read and parsed by all the threads.
 *
 * @example
 * ```ts
 * import { readCsv } from "@cloister/cloister";
 *
 * const orders = new Blob(['city;total\nOslo;12\n"Bern; BE";7\n']); // Or a path
 * for await (const { city, total } of readCsv(orders)) {
 *   console.log(city, Number(total)); // Oslo 12, Bern; BE 7
 * }
 * ```
 */
export function readCsv(
  input: FileInput | readonly FileInput[],
  options?: ReadCsvOptions & { header?: true | readonly string[] },
): AsyncIterable<Record<string, string>>;
/** The rows of a CSV file that has no header, as arrays. */
export function readCsv(
  input: FileInput | readonly FileInput[],
  options: ReadCsvOptions & { header: false },
): AsyncIterable<string[]>;
/** The rows of a CSV file, as arrays if `header` is `false`. */
export function readCsv(
  input: FileInput | readonly FileInput[],
  options?: ReadCsvOptions,
): AsyncIterable<Record<string, string> | string[]>;
export function readCsv(input: unknown, options: ReadCsvOptions = {}): AsyncIterable<unknown> {
  const action = "read CSV";
  checkOptions(action, options, ["encoding", "skip", "delimiter", "header"]);
  const { delimiter, header = true } = options;
  if (delimiter !== undefined && !(typeof delimiter === "string" && /^[^"\r\n]$/.test(delimiter))) {
    const wanted = "delimiter must be one character, other than a quote or a line end";
    throw argumentError(action, wanted, delimiter);
  }
  return sourceOf(action, input, options, { delimiter, header: checkedHeader(action, header) });
}

function checkedHeader(action: string, header: unknown): CsvSettings["header"] {
  if (typeof header === "boolean") return header;
  const names: string[] = Array.isArray(header) ? [...header] : [];
  if (names.length === 0 || names.some((name) => typeof name !== "string")) {
    throw argumentError(action, "header must be a boolean, or an array of names", header);
  }
  const name = repeatedName(names);
  if (name === undefined) return names;
  throw new TypeError(`Cannot ${action}: the column name ${describe(name)} is repeated in header`);
}

function sourceOf<T>(
  action: string,
  input: unknown,
  { encoding: label, skip = 0 }: ReadLinesOptions,
  csv?: CsvSettings,
): FileSource<T> {
  checkInteger(action, "skip", skip, 0);
  const encoding = label === undefined ? undefined : encodingOfLabel(action, label);
  return new FileSource(inputsOf(action, input), { encoding, skip, csv, blockBytes: BLOCK_BYTES });
}
