// What threads say to each other. The thread that started the locales, the scheduler, schedules every
// job; a task that starts tasks asks the scheduler to. Messages are flat, so that they fit a mailbox.

import type { FlagMemory } from "../../sync/stop_flags.ts";
import type { ThreadRecord } from "../../sync/threads.ts";
import type { Layout } from "../layout.ts";
import type { ChannelEnd } from "./channel.ts";
import type { Parcel } from "./parcel.ts";

/** Source text, or a module's URL and the name of an export or a mark. See task.ts. */
export type TaskCode = [sourceOrUrl: string, exportName: string | undefined];

/** A kind that was given to `defineJob`, and values for its handler that can be cloned. */
export type Request = [kind: string, ...body: unknown[]];

/** What a running job and its submitter tell each other: values that can be cloned. */
export type Message = unknown[];

/** "cancelled" is a failure that an abort, or a sibling's failure, caused. */
export type Outcome = [status: "returned" | "threw" | "cancelled", ...value: Parcel];

/** Stands for the id of the locale that is least busy when the job is submitted. */
export const ANY_LOCALE = -1;

export interface JobSpec {
  readonly locale: number;
  readonly request: Request;
  /** What the request holds that is to be moved, not copied. */
  readonly transfer?: Transferable[];
  /** Whether nothing in the request can change, so that it is the same if it is sent again. */
  readonly isConstant?: boolean;
}

/** Jobs that fail together. There is at least one. */
export interface Group {
  readonly jobs: readonly JobSpec[];
  /** Whether all must start now, even if that takes more threads. Otherwise they queue. */
  readonly atOnce: boolean;
  /** How many tasks enclose it, if it comes from another scheduler. */
  readonly depth?: number;
  /** A counter that another thread sets as it cancels the group, since its message may come late. */
  readonly withdrawn?: Int32Array;
}

/**
 * Where a group's events go; `job` is an index into its jobs. It is called at once, since the scheduler
 * may run no microtasks, and must not throw.
 */
export interface Submitter {
  /** A job's messages come in order, and before its outcome. */
  hear(job: number, message: Message): void;
  /** Every job has ended. */
  resolve(outcomes: Outcome[]): void;
  /** The group was refused, or the locales were closed. */
  reject(error: unknown): void;
}

/** A submitter's hold on its group. Its methods do nothing to a job that has ended. */
export interface Submission {
  /** The job gets its messages in order, however late it starts. */
  tell(job: number, message: Message): void;
  /** Queued jobs never run, and the waits of running ones throw. The outcomes still come. */
  cancel(): void;
}

export interface Scheduler {
  /** Takes its copy of the requests before it returns, and may call `submitter` before that too. */
  submit(group: Group, submitter: Submitter): Submission;
}

/** The first message to a worker, and the only one that does not go over its channel. */
export interface Setup {
  readonly layout: Layout;
  readonly locale: number;
  readonly channel: ChannelEnd;
  readonly flags: FlagMemory;
  readonly record: ThreadRecord;
  /** Counts the shared memory that is made. See memory/pressure.ts. */
  readonly meter: Int32Array;
}

export type ToWorker =
  | ["run", ...Request]
  | ["message", ...Message]
  | ["cancel"]
  | ["stop"]
  // About a group that the worker submitted:
  | ["heard", groupId: number, job: number, ...Message]
  | ["settled", groupId: number, outcomes: Outcome[]]
  | ["refused", groupId: number, ...error: Parcel];

export type ToScheduler =
  | ["ready"]
  | ["message", ...Message]
  | ["done", ...Outcome]
  | ["loading", isLoading: boolean]
  | ["retire"]
  | ["declined", ...Request]
  | ["ended", ...error: Parcel]
  // About a group of the worker's own:
  | ["submit", groupId: number, group: Group]
  | ["tell", groupId: number, job: number, ...Message]
  | ["withdraw", groupId: number];
