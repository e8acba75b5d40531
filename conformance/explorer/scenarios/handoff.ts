// Thread 0 holds some indices, and hands parts to the threads that wait: each index is done once.

import { Handoff, handoffBytes } from "../../../lib/sync/handoff.ts";

export const url = import.meta.url;

export interface Holding {
  size: number;
  threads: number;
}

type State = Holding & { memory: SharedArrayBuffer };

export function setup(holding: Holding): State {
  return { ...holding, memory: new SharedArrayBuffer(handoffBytes(holding.threads)) };
}

export const threads = [0, 1, 2].map((thread) => ({ size, threads, memory }: State) => {
  const handoff = new Handoff(memory, 0, threads, thread), done: number[] = [];
  for (
    let part = thread === 0 ? [0, size] as const : handoff.take(10);
    part;
    part = handoff.take(10)
  ) {
    let [index, end] = part;
    handoff.setHolder(true);
    for (; index < end; done.push(index++)) {
      for (let takers = handoff.reserve(end - index - 1); takers > 0; takers--) {
        handoff.give([end - 1, end--]);
      }
    }
    handoff.setHolder(false);
  }
  return done;
});

export function check({ size }: State, results: number[][]): void {
  const all = results.flat().sort((a, b) => a - b);
  if (all.length === size && all.every((index, i) => index === i)) return;
  throw new Error(`The threads have done ${JSON.stringify(results)}`);
}
