// Callbacks of one shared list that use the next: only a real cycle is an error, and only for one.

import { ConcurrentModificationError, List, type ListHandle } from "../../../mod.ts";
import { sleep } from "../../mutants/mutant.ts";

export const url = import.meta.url;

export interface Nesting {
  /** Thread n holds list n, and wants list n + 1. In a cycle, the last wants list 0. */
  count: number;
  cycle: boolean;
  /** How long the outer callback sleeps before it nests, and how long the inner one takes. */
  outerMs: number;
  innerMs: number;
}

type State = Nesting & { handles: ListHandle<number>[] };

export function setup(nesting: Nesting): State {
  const newList = () => new List([0], { eltType: "int32", parSafe: true });
  return { ...nesting, handles: Array.from({ length: 4 }, () => newList().handle) };
}

export const threads = [0, 1, 2].map((thread) => (state: State) => {
  const { handles, count, cycle, outerMs, innerMs } = state;
  const next = cycle ? (thread + 1) % count : thread + 1;
  const [outer, inner] = [thread, next].map((index) => List.attach(handles[index]));
  try {
    outer.update(0, (n) => {
      sleep(outerMs);
      inner.update(0, (n) => (sleep(innerMs), n + 1));
      return n + 1;
    });
    return true;
  } catch (error) {
    if (error instanceof ConcurrentModificationError) return false;
    throw error;
  }
});

export function check({ handles, cycle }: State, succeeded: boolean[]): void {
  const refused = succeeded.filter((each) => !each).length;
  if (refused > Number(cycle)) throw new Error(`${refused} threads were told of a deadlock`);
  const updates = handles.reduce((sum, handle) => sum + List.attach(handle).get(0), 0);
  if (updates !== 2 * (succeeded.length - refused)) throw new Error(`${updates} updates were made`);
}
