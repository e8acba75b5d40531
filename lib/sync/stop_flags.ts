// The words through which pool threads are stopped, and their jobs cancelled.
//
// Each thread has words of its own, since one that was given up on may read them for ever:
//
//   STOPPED   1 once the thread must end
//   WAITS     how many waits on collections it is in
//   GROUPS    how many groups it has submitted that have not ended
//   BEGUN     1 from when it takes up a job until the scheduler has heard that job end
//
// It also has a row in its pool's table. There a job that fails cancels the others of its group,
// and all that they started, with no help from the scheduler, whose thread may be busy.
//
//   ROWS      the table's first word: how many rows have ever been used
//   JOB       bit 0 CANCELLED   bit 1 FAILED   bit 2 INTERRUPTED   bits 3..30 its latest group
//   PARENT    the group of the job that submitted that one, or NO_GROUP

import { newCounters } from "./counters.ts";

const STOPPED = 0;
const WAITS = 1;
const GROUPS = 2;
const BEGUN = 3;
const OWN_WORDS = 4;

const ROWS = 0;
const FIRST_ROW = 1;
const JOB = 0;
const PARENT = 1;
const ROW_WORDS = 2;

const CANCELLED = 1;
const FAILED = 2;
/** Only a hint: another job of the group has nothing to do. */
const INTERRUPTED = 4;
const GROUP_SHIFT = 3;
const LAST_GROUP = 2 ** 28 - 1;
export const NO_GROUP = 0;

/** One thread's flags as plain data, which survives `postMessage`. */
export interface FlagMemory {
  readonly own: Int32Array;
  readonly table: Int32Array;
  /** Where its row starts. */
  readonly row: number;
}

function endOfRows(table: Int32Array): number {
  return FIRST_ROW + Atomics.load(table, ROWS) * ROW_WORDS;
}

/** The scheduler's view of the table: it hands out rows, and the numbers of groups. */
export class FlagTable {
  readonly #table: Int32Array;
  readonly #freeRows: number[] = [];
  #lastGroup = NO_GROUP;
  #wrapped = false;

  constructor(capacity: number) {
    this.#table = newCounters(FIRST_ROW + capacity * ROW_WORDS);
  }

  add(): StopFlags {
    const table = this.#table;
    const row = this.#freeRows.pop() ?? FIRST_ROW + Atomics.add(table, ROWS, 1) * ROW_WORDS;
    return new StopFlags({ own: newCounters(OWN_WORDS), table, row });
  }

  remove({ memory }: StopFlags): void {
    this.#freeRows.push(memory.row);
  }

  /** A number that no row holds. */
  newGroup(): number {
    do {
      this.#wrapped ||= this.#lastGroup === LAST_GROUP;
      this.#lastGroup = this.#lastGroup % LAST_GROUP + 1;
    } while (this.#wrapped && this.#holds(this.#lastGroup));
    return this.#lastGroup;
  }

  #holds(group: number): boolean {
    const table = this.#table;
    for (let row = FIRST_ROW, end = endOfRows(table); row < end; row += ROW_WORDS) {
      if (Atomics.load(table, row + JOB) >> GROUP_SHIFT === group) return true;
      if (Atomics.load(table, row + PARENT) === group) return true;
    }
    return false;
  }
}

/** One thread's flags, for that thread and for the scheduler. */
export class StopFlags {
  readonly #own: Int32Array;
  readonly #table: Int32Array;
  readonly #row: number;

  constructor(readonly memory: FlagMemory) {
    this.#own = memory.own;
    this.#table = memory.table;
    this.#row = memory.row;
  }

  get isStopped(): boolean {
    return Atomics.load(this.#own, STOPPED) !== 0;
  }

  /** A stop cancels too, until the thread is given up on and its row goes to another. */
  get isCancelled(): boolean {
    return (Atomics.load(this.#table, this.#row + JOB) & CANCELLED) !== 0 || this.seemsStopped;
  }

  /** A plain read, which costs next to nothing but may be out of date. */
  get seemsStopped(): boolean {
    return this.#own[STOPPED] !== 0;
  }

  /** A view of its JOB word, for plain reads. */
  get jobWord(): Int32Array {
    return this.#table.subarray(this.#row + JOB, this.#row + JOB + 1);
  }

  get isWaiting(): boolean {
    return Atomics.load(this.#own, WAITS) > 0;
  }

  countWait(change: 1 | -1): void {
    Atomics.add(this.#own, WAITS, change);
  }

  get hasSubmitted(): boolean {
    return Atomics.load(this.#own, GROUPS) > 0;
  }

  countSubmitted(change: 1 | -1): void {
    Atomics.add(this.#own, GROUPS, change);
  }

  /**
   * The thread sets it and then reads STOPPED, and the scheduler sets STOPPED and then reads it. So
   * a job that has not begun after a `stop` never will, even if the thread still runs.
   */
  get hasBegun(): boolean {
    return Atomics.load(this.#own, BEGUN) !== 0;
  }

  setBegun(begun: boolean): void {
    Atomics.store(this.#own, BEGUN, Number(begun));
  }

  /** JOB is cleared first, so that a PARENT read between two equal JOBs belongs to them. */
  assign(group: number, parent: number): void {
    Atomics.store(this.#table, this.#row + JOB, NO_GROUP);
    Atomics.store(this.#table, this.#row + PARENT, parent);
    Atomics.store(this.#table, this.#row + JOB, group << GROUP_SHIFT);
  }

  cancel(): void {
    Atomics.or(this.#table, this.#row + JOB, CANCELLED);
  }

  stop(): void {
    Atomics.store(this.#own, STOPPED, 1);
    this.cancel();
  }

  /**
   * For a job as it starts. `failGroup` marks its own row and then looks at the others, and this
   * row was assigned before this look, so of a failure and a start at least one sees the other.
   */
  joinGroup(): void {
    const table = this.#table;
    const group = Atomics.load(table, this.#row + JOB) >> GROUP_SHIFT;
    for (let row = FIRST_ROW, end = endOfRows(table); row < end; row += ROW_WORDS) {
      const job = Atomics.load(table, row + JOB);
      if (job >> GROUP_SHIFT === group && (job & FAILED) !== 0) return this.cancel();
    }
  }

  /** Sets INTERRUPTED for the other jobs of its group. It may miss one that changes meanwhile. */
  interruptGroup(): void {
    const table = this.#table;
    const group = Atomics.load(table, this.#row + JOB) >> GROUP_SHIFT;
    for (let row = FIRST_ROW, end = endOfRows(table); row < end; row += ROW_WORDS) {
      const job = Atomics.load(table, row + JOB);
      if (row === this.#row || job >> GROUP_SHIFT !== group) continue;
      Atomics.compareExchange(table, row + JOB, job, job | INTERRUPTED);
    }
  }

  clearInterrupt(): void {
    Atomics.and(this.#table, this.#row + JOB, ~INTERRUPTED);
  }

  /** For a job that has failed. */
  failGroup(): void {
    if (this.isStopped) return; // Its row may be another thread's by now.
    const group = Atomics.or(this.#table, this.#row + JOB, FAILED) >> GROUP_SHIFT;
    const doomed = new Set<number>();
    this.#cancelWhere((its) => its === group, doomed);
    // A set's loop also visits what is added meanwhile, so this reaches every depth.
    for (const parent of doomed) this.#cancelWhere((_, itsParent) => itsParent === parent, doomed);
  }

  /** Cancels the other rows that match, and adds their groups to `doomed`. */
  #cancelWhere(matches: (group: number, parent: number) => boolean, doomed: Set<number>): void {
    const table = this.#table;
    for (let row = FIRST_ROW, end = endOfRows(table); row < end; row += ROW_WORDS) {
      const job = Atomics.load(table, row + JOB), group = job >> GROUP_SHIFT;
      if (row === this.#row || group === NO_GROUP) continue;
      if (!matches(group, Atomics.load(table, row + PARENT))) continue;
      if (this.#cancelRow(row, job)) doomed.add(group);
    }
  }

  /** False if more than the hint has changed since `job` was read: it has ended or is cancelled. */
  #cancelRow(row: number, job: number): boolean {
    while (true) {
      const found = Atomics.compareExchange(this.#table, row + JOB, job, job | CANCELLED);
      if (found === job) return true;
      if ((found ^ job) !== INTERRUPTED) return false;
      job = found;
    }
  }
}
