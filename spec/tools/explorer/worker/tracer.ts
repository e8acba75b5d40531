// What a thread did in each of its turns, for the trace. Only a traced run has a tracer.

import { type Board, Word } from "../board.ts";
import type { Row } from "../protocol.ts";

/** A long turn shows its first and last steps. */
const [HEAD, TAIL] = [4, 10];
const MOST_TURNS = 40;
/** Finding the source is slow, so a long turn does it only for this many of its steps. */
const MOST_SOURCES = 20_000;

const OWN_FOLDER = new URL(".", import.meta.url).href;
const FRAME = /(?:at (?:async )?|\()((?:file|https?|data|blob):.*):(\d+):\d+\)?$/;

interface Note {
  readonly text: string;
  readonly site: Error | undefined;
}

interface Turn {
  readonly turn: number;
  readonly notes: Note[];
  skipped: number;
}

export class Tracer {
  readonly #board: Board;
  readonly #thread: number;
  readonly #turns: Turn[] = [];

  constructor(board: Board, thread: number) {
    this.#board = board;
    this.#thread = thread;
  }

  /** Notes what the code on the stack has just done. */
  note(text: string): void {
    const turn = this.#board.words[Word.SWITCHES];
    if (this.#turns.at(-1)?.turn !== turn) {
      if (this.#turns.length === MOST_TURNS) return;
      this.#turns.push({ turn, notes: [], skipped: 0 });
    }
    const current = this.#turns.at(-1)!;
    current.notes.push({ text, site: current.skipped < MOST_SOURCES ? new Error() : undefined });
    if (current.notes.length <= HEAD + TAIL) return;
    current.notes.splice(HEAD, 1);
    current.skipped++;
  }

  rows(): Row[] {
    const thread = this.#thread;
    return this.#turns.flatMap(({ turn, notes, skipped }) => {
      const rows: Row[] = notes.map(({ text, site }) => (
        { thread, turn, text, source: sourceOf(site) }
      ));
      if (skipped > 0) rows.splice(HEAD, 0, { thread, turn, text: `(${skipped} more)` });
      return rows;
    });
  }
}

function sourceOf(site: Error | undefined): Row["source"] {
  for (const line of site?.stack?.split("\n") ?? []) {
    const [, url, number] = FRAME.exec(line) ?? [];
    if (url !== undefined && !url.startsWith(OWN_FOLDER)) return [url, Number(number)];
  }
  return undefined;
}
