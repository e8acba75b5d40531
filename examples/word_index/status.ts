/** Shows how far the index has come: one line that is redrawn on a terminal, and else a log. */

const ERASE_LINE = "\r\x1b[K";

export class Status {
  readonly #onTerminal = Deno.stderr.isTerminal();
  #files = 0;
  #path = "";
  /** Of the pipelines that are over. */
  piecesBefore = 0;

  /** It may yet turn out to be bad. */
  trying(path: string): void {
    this.#path = path;
  }

  accepted(path: string): void {
    this.#files++;
    this.#path = path;
    if (!this.#onTerminal) console.error(`Indexing ${path}`);
  }

  show(done: number): void {
    if (!this.#onTerminal) return;
    // A control character would break the line, and so would wrapping. Any other may be 2 wide.
    const path = this.#path.replace(/\p{Cc}/gu, "?");
    let room = (Deno.consoleSize().columns || 80) - 1;
    const line = [...`Indexing: files ${this.#files}, pieces ${this.piecesBefore + done}, ${path}`]
      .filter((character) => (room -= character < "\u1100" ? 1 : 2) >= 0);
    this.#write(ERASE_LINE + line.join(""));
  }

  clear(): void {
    if (this.#onTerminal) this.#write(ERASE_LINE);
  }

  #write(text: string): void {
    Deno.stderr.writeSync(new TextEncoder().encode(text));
  }
}
