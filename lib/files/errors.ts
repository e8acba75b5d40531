/** A fault in the input, found by code that does not know which input it is reading, or where. */
export class Malformed extends Error {
  /** How many lines after the start of the text in hand it is. */
  readonly linesIn: number;

  /** `problem` is a clause, followed by its remedy. */
  constructor(problem: string, linesIn = 0, options?: ErrorOptions) {
    super(problem, options);
    this.linesIn = linesIn;
  }

  /** The error for the user, given the line at which the text in hand starts. */
  at(name: string, firstLine: number): Error {
    const options = this.cause === undefined ? {} : { cause: this.cause };
    return new Error(`Cannot read ${name}:${firstLine + this.linesIn}: ${this.message}`, options);
  }
}

/** The most that a line, or a row of CSV, may take with its line end. */
export const MAX_RECORD_BYTES = 2 ** 27;

export function tooLong(isCsv: boolean): Malformed {
  const limit = `is longer than the limit of ${MAX_RECORD_BYTES / 2 ** 20} MiB`;
  return new Malformed(
    isCsv
      ? `the row ${limit}; look for a quote that never closes`
      : `the line ${limit}; break it up, or read the input in some other way than by lines`,
  );
}
