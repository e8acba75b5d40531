// One thread's share of a parallel loop. The lanes of a loop divide the work among themselves,
// through shared memory, so the caller sends each one message however many elements there are.

import type { DistDeque } from "../dist_deque/dist_deque.ts";
import { parkWhileEmpty, wakeParked } from "../dist_deque/idle.ts";
import { checkCancel, glanceCancel } from "../sync/supervision.ts";
import { pack, unpack } from "../locale/transport/parcel.ts";
import { type Chunk, readChunk, type Source } from "./source.ts";
import { defineJob } from "../locale/jobs.ts";
import { explainTaskError, loadTask, type TaskFunction } from "../locale/task.ts";
import type { TaskCode } from "../locale/transport/protocol.ts";

/** The first argument of a `forall` or `reduce` lane. */
export interface ChunkPlan {
  readonly source: Source;
  /** Element 0 is the next chunk to claim. Lane `n` starts with chunk `n`, without claiming it. */
  readonly cursor: Int32Array;
}

/** The first argument of a `consume` lane. */
export interface ConsumePlan {
  readonly deque: DistDeque<unknown>;
  /** Element 0 counts the lanes that may still add work: those not idle since their last task. */
  readonly active: Int32Array;
}

export type Partial = [chunk: number, value: unknown];

type Lane = (
  task: TaskFunction,
  args: unknown[],
  lane: number,
) => Promise<unknown>;

function* claimChunks({ source, cursor }: ChunkPlan, lane: number): Generator<[number, Chunk]> {
  for (let index = lane; index < source.chunkCount; index = Atomics.add(cursor, 0, 1)) {
    checkCancel();
    yield [index, readChunk(source, index)];
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && typeof (value as PromiseLike<unknown>)?.then === "function";
}

/** `task` with its trailing arguments in place. Spreading them costs more than a short task. */
function withArguments(task: TaskFunction, args: unknown[]): (element: unknown) => unknown {
  const [a, b] = args;
  if (args.length === 0) return task;
  if (args.length === 1) return (element) => task(element, a);
  if (args.length === 2) return (element) => task(element, a, b);
  return (element) => task(element, ...args);
}

const forall: Lane = async (task, [plan, ...args], lane) => {
  const run = withArguments(task, args);
  for (const [, { length, at }] of claimChunks(plan as ChunkPlan, lane)) {
    for (let offset = 0; offset < length; offset++) {
      glanceCancel();
      const result = run(at(offset));
      if (isThenable(result)) await result;
    }
  }
};

const reduce: Lane = async (combine, [plan, identity], lane) => {
  // Each chunk gets its own copy, since `combine` may change its first argument.
  const packedIdentity = pack([identity], "arguments");
  const partials: Partial[] = [];
  for (const [index, { length, at }] of claimChunks(plan as ChunkPlan, lane)) {
    let value = typeof identity === "object"
      ? unpack(structuredClone(packedIdentity))[0]
      : identity;
    for (let offset = 0; offset < length; offset++) {
      glanceCancel();
      value = combine(value, at(offset));
      if (isThenable(value)) value = await value;
    }
    partials.push([index, value]);
  }
  return partials;
};

/** The last step of a reduction, which is a job because no task runs on the calling thread. */
const combine: Lane = async (combine, [value, ...rest]) => {
  for (const partial of rest) value = await combine(value, partial);
  return value;
};

// A lane goes idle only on finding the deque empty, which is after its own last push. So when the
// last lane goes idle, every element that a task pushed has been taken, and its task has ended.
const consume: Lane = async (task, [plan, ...args]) => {
  const { deque, active } = plan as ConsumePlan;
  const run = withArguments(task, args);
  const allIdle = () => Atomics.load(active, 0) === 0;
  do {
    Atomics.add(active, 0, 1);
    while (true) {
      glanceCancel();
      const [found, element] = deque.popFront();
      if (!found) break;
      const result = run(element);
      if (isThenable(result)) await result;
    }
    if (Atomics.sub(active, 0, 1) === 1) return wakeParked(deque);
    parkWhileEmpty(deque, allIdle);
  } while (!allIdle());
};

const LANES = { forall, reduce, combine, consume };

export type JobKind = keyof typeof LANES;

for (const [kind, run] of Object.entries(LANES)) {
  defineJob(kind, async (body) => {
    const [lane, sourceOrUrl, exportName] = body as [number, ...TaskCode];
    try {
      return await run(await loadTask(sourceOrUrl, exportName), unpack(body.slice(3)), lane);
    } catch (error) {
      throw explainTaskError(error, exportName);
    }
  });
}
