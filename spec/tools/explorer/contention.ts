// Which steps are worth a preemption. A step on a word that no other thread writes, or a write to a
// word that no other thread uses, commutes with all that the others do: to switch before it is the
// same as to switch after it. What threads use is learnt from the runs, and only ever grows.

import { Cause, type Decision, type Log, Op, placeOf } from "./log.ts";

/** A decision that could have gone another way. */
export interface Choice extends Decision {
  /** Its index in the log, and the log's hash there. */
  readonly index: number;
  readonly hash: number;
  /** How likely a switch here is to show something new, from 0 to 1. */
  readonly weight: number;
}

const WRITERS_SHIFT = 16;
/** Steps this close together are taken to be one sweep through memory, such as a copy. */
const SWEEP_BYTES = 8;

export class Contention {
  /** Counts the changes in what is known. */
  version = 0;
  /** For each word, the mask of the threads that use it, and above it those that write it. */
  readonly #users = new Map<number, number>();

  learn(log: Log): void {
    for (let index = 0; index < log.length; index++) {
      const { thread, op, buffer, offset, size } = log.read(index);
      const bits = (op >= Op.WRITE ? 1 << WRITERS_SHIFT | 1 : 1) << thread;
      for (let word = offset & ~3; word < offset + size; word += 4) {
        const place = placeOf(buffer, word);
        const known = this.#users.get(place) ?? 0;
        if ((known & bits) === bits) continue;
        this.#users.set(place, known | bits);
        this.version++;
      }
    }
  }

  matters(decision: Decision): boolean {
    return decision.cause !== Cause.ACCESS || this.isContended(decision);
  }

  isContended({ thread, op, buffer, offset, size }: Decision): boolean {
    for (let word = offset & ~3; word < offset + size; word += 4) {
      const known = this.#users.get(placeOf(buffer, word)) ?? 0;
      const rivals = op >= Op.WRITE ? known & 0xffff : known >>> WRITERS_SHIFT;
      if ((rivals & ~(1 << thread)) !== 0) return true;
    }
    return false;
  }
}

/** The choices of a run. The later rounds of a spin that changes nothing are left out. */
export function choicesOf(log: Log): Choice[] {
  const choices: Choice[] = [];
  const visits = new Map<number, number>();
  let previous: Decision | undefined;
  let sweep = 0;
  let repeats = 0;
  for (let index = 0; index < log.length; index++) {
    const decision = log.read(index);
    const { thread, op, buffer, offset, cause } = decision;
    if (cause === Cause.SPINNING) choices.length -= repeats;
    if (!decision.repeat || thread !== previous?.thread) repeats = 0;
    const distance = previous?.op === op ? Math.abs(offset - previous.offset) : 0;
    sweep = distance > 0 && distance <= SWEEP_BYTES ? sweep + 1 : 0;
    previous = decision;
    if (decision.others === 0) continue;
    const key = (placeOf(buffer, offset) * 8 + op) * 16 + thread;
    const visit = (visits.get(key) ?? 0) + 1;
    visits.set(key, visit);
    const weight = 1 / Math.max(visit, sweep);
    choices.push(Object.assign(decision, { index, hash: log.hashAt(index), weight }));
    if (decision.repeat) repeats++;
  }
  return choices;
}
