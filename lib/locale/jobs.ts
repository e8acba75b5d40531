// The kinds of job that a pool thread can run. A call of a task is one; layers above add others.

import type { Message } from "./transport/protocol.ts";

/** A running job's line to its submitter. Messages keep their order, in each direction. */
export interface JobContext {
  send(message: Message, transfer?: Transferable[]): void;
  /** The next message. It rejects once the job is cancelled. */
  receive(): Promise<Message>;
  /** Is called if the thread ends in the middle of the job, while it can still `send`. */
  onThreadEnd: (() => void) | undefined;
}

/** Is given the request after its kind. What it returns or throws is packed as a task's result. */
export type JobHandler = (body: unknown[], job: JobContext) => unknown;

const handlers = new Map<string, JobHandler>();

/** Call it at the top level of a module that pool threads load. */
export function defineJob(kind: string, handler: JobHandler): void {
  handlers.set(kind, handler);
}

export function jobHandler(kind: string): JobHandler {
  const handler = handlers.get(kind);
  if (handler !== undefined) return handler;
  throw new Error(`Cannot run a job of kind "${kind}": this thread has not loaded its code`);
}
