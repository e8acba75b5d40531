// A worker's end of `context.parallel`.

import { type Address, type AnyMaker, findDefined, findSubject, type Task } from "./contract.ts";

export type Argument = { handle: unknown } | { value: unknown };

export interface ParallelCall {
  task: Address;
  subject: Address;
  args: Argument[];
  count: number;
}

export type RunParallel = (call: ParallelCall) => Promise<unknown[]>;

export interface TaskRequest extends ParallelCall {
  index: number;
  /** Element 0 counts arrivals, and is negative once a thread has failed. */
  barrier: Int32Array;
}

const BROKEN = -(2 ** 30);

export function breakBarrier(barrier: Int32Array): void {
  Atomics.store(barrier, 0, BROKEN);
  Atomics.notify(barrier, 0);
}

function meet(barrier: Int32Array, count: number): void {
  let arrived = Atomics.add(barrier, 0, 1) + 1;
  const everyone = Math.ceil(arrived / count) * count;
  if (arrived === everyone) Atomics.notify(barrier, 0);
  while (arrived >= 0 && arrived < everyone) {
    Atomics.wait(barrier, 0, arrived);
    arrived = Atomics.load(barrier, 0);
  }
  if (arrived < 0) throw new Error("Another thread failed");
}

export async function serveTask(request: TaskRequest): Promise<unknown> {
  const { index, count, barrier } = request;
  const subject = await findSubject(request.subject) as AnyMaker;
  const task = await findDefined<Task<unknown[], unknown>>(request.task);
  const attached: unknown[] = [];
  try {
    const args = [];
    for (const arg of request.args) {
      if ("handle" in arg) attached.push(await subject.attach!(arg.handle));
      args.push("handle" in arg ? attached.at(-1) : arg.value);
    }
    meet(barrier, count);
    return await task.run({ index, count, subject, meet: () => meet(barrier, count) }, ...args);
  } finally {
    for (const instance of attached) await subject.detach?.(instance);
  }
}
