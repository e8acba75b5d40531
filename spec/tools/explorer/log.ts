// The decisions of one run, in shared memory. The running thread appends, and the search reads.

import { mix } from "./random.ts";

/** Why a thread came to a decision. */
export const Cause = {
  /** It is about to use shared memory, so a switch here is a preemption. */
  ACCESS: 0,
  /** The same, but it has had its turn. */
  TURN_OVER: 1,
  /** The same, but it is spinning. */
  SPINNING: 2,
  /** It cannot go on: the run has just begun, or the thread sleeps or has ended. */
  STOPPED: 3,
} as const;

/** Each turn that a schedule prolongs is this many times the thread's last such turn. */
export const PROLONGING = 8;

/** What a step does. Those from `WRITE` on conflict with any other step on the same word. */
export const Op = { PAUSE: 0, READ: 1, LOAD: 2, WRITE: 3, UPDATE: 4, WAIT: 5, NOTIFY: 6 } as const;

/** The offset that stands for a buffer's length, and for all that lies beyond its end. */
export const LENGTH = -4;

/** A use of `size` bytes from `offset` of the buffer with the number `buffer`. */
export interface Access {
  op: number;
  buffer: number;
  offset: number;
  size: number;
}

export interface Decision extends Access {
  thread: number;
  /** How many decisions the thread has had before. */
  at: number;
  cause: number;
  /** A bit for each other thread that could have been chosen. */
  others: number;
  /** The thread has been here before, and no memory has changed since. */
  repeat: boolean;
}

/** A key for a place in memory. Two places that share one only cost some needless schedules. */
export function placeOf(buffer: number, offset: number): number {
  return offset * 64 + (buffer & 63);
}

const CAPACITY = 2 ** 20;
const [COUNT, HASH, HEADER_INTS] = [0, 1, 2];
const [FLAGS, AT, OTHERS, BUFFER, OFFSET, HASH_SO_FAR, ENTRY_INTS] = [0, 1, 2, 3, 4, 5, 6];

export class Log {
  readonly #ints: Int32Array;

  static memory(capacity = CAPACITY): SharedArrayBuffer {
    return new SharedArrayBuffer(4 * (HEADER_INTS + capacity * ENTRY_INTS));
  }

  constructor(memory: SharedArrayBuffer) {
    this.#ints = new Int32Array(memory);
  }

  /** How many decisions there were, those that did not fit included. */
  get count(): number {
    return this.#ints[COUNT];
  }

  /** How many can be read. */
  get length(): number {
    return Math.min(this.count, CAPACITY);
  }

  /** The same for two runs in which the same threads used the same places in the same order. */
  get hash(): number {
    return this.#ints[HASH];
  }

  clear(): void {
    this.#ints[COUNT] = this.#ints[HASH] = 0;
  }

  append({ thread, at, cause, others, repeat, op, buffer, offset, size }: Decision): void {
    const ints = this.#ints;
    const flags = thread | cause << 8 | op << 12 | size << 16 | Number(repeat) << 24;
    const hash = ints[HASH] = mix(mix(ints[HASH], flags), placeOf(buffer, offset));
    const entry = HEADER_INTS + ENTRY_INTS * ints[COUNT]++;
    if (entry >= ints.length) return;
    ints[entry + FLAGS] = flags;
    ints[entry + AT] = at;
    ints[entry + OTHERS] = others;
    ints[entry + BUFFER] = buffer;
    ints[entry + OFFSET] = offset;
    ints[entry + HASH_SO_FAR] = hash;
  }

  read(index: number): Decision {
    const ints = this.#ints;
    const entry = HEADER_INTS + ENTRY_INTS * index;
    const flags = ints[entry + FLAGS];
    return {
      thread: flags & 0xff,
      cause: flags >> 8 & 0xf,
      op: flags >> 12 & 0xf,
      size: flags >> 16 & 0xff,
      repeat: (flags >> 24 & 1) === 1,
      at: ints[entry + AT],
      others: ints[entry + OTHERS],
      buffer: ints[entry + BUFFER],
      offset: ints[entry + OFFSET],
    };
  }

  /** Whether decision `index` came of a thread's having had its turn. */
  endsTurn(index: number): boolean {
    const cause = this.#ints[HEADER_INTS + ENTRY_INTS * index + FLAGS] >> 8 & 0xf;
    return cause === Cause.TURN_OVER || cause === Cause.SPINNING;
  }

  /** What `hash` was once decision `index` had been appended. */
  hashAt(index: number): number {
    return this.#ints[HEADER_INTS + ENTRY_INTS * index + HASH_SO_FAR];
  }
}
