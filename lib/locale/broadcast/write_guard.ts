// No kind of array is frozen, so a thread compares its copy with the original. That reads each
// byte, so it is done at once only for a small one, and when a task first reads it. Otherwise it
// takes a small share of the time, and a write that is found too late to fail a call is a warning.

import { sameBytes } from "../../internal/bytes.ts";
import { sameElements } from "../../internal/objects.ts";
import { unrefTimer } from "../../runtime/event_loop.ts";
import type { TaskCode } from "../transport/protocol.ts";
import type { BufferCopy } from "./image.ts";

export const BROADCAST_WRITTEN = "an array or typed array in the value of a broadcast was " +
  "written to, but each thread has a copy of that, so the writes are lost; change a slice() of " +
  "it, or pass a sharedArray beside the broadcast";

/** So many bytes are compared in microseconds. */
const SMALL_BYTES = 2 ** 15;
const BYTES_PER_ELEMENT = 8;
/** The pause after a comparison, as a multiple of the time that it took. */
const PAUSE_PER_CHECK = 50;

/** So much pause may be saved up, which spares an occasional call from being checked late. */
const SAVED_MS = 250;

/** Of the values that the current job has read. */
const read = new Set<WriteGuard>();
/** Counts the jobs that have been watched on this thread. */
let currentJob = 0;
/** The last job that read a value which was then found changed, by whichever comparison. */
let jobThatWrote = 0;

export class WriteGuard {
  /** For each task that has read the value, the job in which it first did. */
  readonly firstJobs = new Map<string, number>();
  readonly #buffers: readonly BufferCopy[];
  readonly #arrays: ReadonlySet<unknown[]>;
  /** What each of the arrays held at first. */
  readonly #originals: unknown[][];
  readonly #isSmall: boolean;
  readonly #onWrite: () => void;
  /** The last job that read the value. */
  #job = 0;
  #dueAt = -Infinity;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(buffers: readonly BufferCopy[], arrays: ReadonlySet<unknown[]>, onWrite: () => void) {
    this.#buffers = buffers;
    this.#arrays = arrays;
    this.#originals = Array.from(arrays, (array) => array.slice());
    const bytes = buffers.reduce((sum, [copy]) => sum + copy.byteLength, 0);
    const elements = this.#originals.reduce((sum, { length }) => sum + 1 + length, 0);
    this.#isSmall = bytes + BYTES_PER_ELEMENT * elements <= SMALL_BYTES;
    this.#onWrite = onWrite;
  }

  watches(object: object): boolean {
    return this.#arrays.has(object as unknown[]);
  }

  noteRead(): void {
    if (this.#job === currentJob) return;
    this.#job = currentJob;
    read.add(this);
  }

  /** Unless it is `urgent`, it may put the comparison off and give false. */
  findsWrite(urgent: boolean): boolean {
    const start = performance.now();
    if (!urgent && !this.#isSmall && start < this.#dueAt) {
      this.#timer ??= setTimeout(() => this.#checkLate(), this.#dueAt - start);
      unrefTimer(this.#timer);
      return false;
    }
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const isIntact = this.#buffers.every(([copy, original]) => sameBytes(copy, original)) &&
      this.#arrays.values().every((array, i) => sameElements(array, this.#originals[i]));
    const from = Math.max(Math.min(this.#dueAt, start), start - SAVED_MS);
    this.#dueAt = from + PAUSE_PER_CHECK * (performance.now() - start);
    if (isIntact) return false;
    jobThatWrote = Math.max(jobThatWrote, this.#job);
    this.#onWrite();
    return true;
  }

  /** Makes a comparison that was put off, so that nothing here holds the buffers any longer. */
  release(): void {
    if (this.#timer !== undefined) this.#checkLate();
    read.delete(this);
    this.#job = 0;
  }

  #checkLate(): void {
    if (this.findsWrite(true)) console.warn(`Cloister: ${BROADCAST_WRITTEN}`);
  }
}

/** Whether `object` is an array in a value that the current job has read. */
export function isBroadcastArray(object: object): boolean {
  return read.values().some((guard) => guard.watches(object));
}

/** Call it as a job of `tasks` begins. The result tells whether they have written to a broadcast. */
export function watchBroadcasts(tasks: readonly TaskCode[]): () => boolean {
  const job = ++currentJob;
  read.clear();
  return () => {
    for (const guard of read) {
      const key = String(tasks), firstJob = guard.firstJobs.get(key) ?? job;
      guard.firstJobs.set(key, firstJob);
      guard.findsWrite(firstJob === job);
    }
    return jobThatWrote === job;
  };
}
