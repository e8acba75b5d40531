// The end of `consume`: every element is run once, and every thread returns.

import { consumeOn, type Until } from "../../../lib/parallel/consume/shared_loop.ts";
import { newCounters } from "../../../lib/sync/counters.ts";
import { DistDeque, type DistDequeHandle } from "../../../mod.ts";

export const url = import.meta.url;

export interface Work {
  /** Element n adds the elements whose parent is n. Those with -1 are there from the start. */
  parents: number[];
  until: Until;
  awaits: boolean;
}

type State = Work & { handle: DistDequeHandle<number>; active: Int32Array; done: Int32Array };

const childrenOf = ({ parents }: Work, parent: number) =>
  parents.flatMap((each, element) => each === parent ? [element] : []);

export function setup(work: Work): State {
  const deque = new DistDeque({ eltType: "int32" });
  deque.addBulk(childrenOf(work, -1));
  return { ...work, handle: deque.handle, active: newCounters(1), done: newCounters(1) };
}

async function consumer(state: State): Promise<number[]> {
  const deque = DistDeque.attach(state.handle);
  const ran: number[] = [];
  function run(element: unknown): void {
    ran.push(element as number);
    for (const child of childrenOf(state, element as number)) deque.pushBack(child);
    const isLast = Atomics.add(state.done, 0, 1) + 1 === state.parents.length;
    if (isLast && state.until === "closed") deque.close();
  }
  const runLater = (element: unknown) => Promise.resolve(element).then(run);
  await consumeOn(deque, state.active, state.until, state.awaits ? runLater : run);
  return ran;
}

export const threads = [consumer, consumer, consumer];

export function check({ parents }: State, results: number[][]): void {
  const ran = results.flat().sort().join();
  if (ran !== [...parents.keys()].join()) throw new Error(`The elements that ran are ${ran}`);
}
