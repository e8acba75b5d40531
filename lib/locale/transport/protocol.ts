// What threads say to each other. The thread that started the locales, the host, schedules every
// job; a task that starts tasks asks the host to. Messages are flat, so that they fit a mailbox.

import type { LinkEnd } from "./link.ts";
import type { Layout } from "../locale.ts";
import type { Parcel } from "./parcel.ts";

/** Source text, or a module's URL and the name of its export. */
export type TaskCode = [sourceOrUrl: string, exportName: string | undefined];

/** One call of a task, or one lane of a parallel loop. */
export type JobKind = "call" | "forall" | "reduce" | "combine" | "consume";

export type Request = [kind: JobKind, lane: number, ...code: TaskCode, ...args: Parcel];

/** "cancelled" is a failure that a sibling's failure caused. */
export type Outcome = [status: "returned" | "threw" | "cancelled", ...value: Parcel];

/** Jobs that fail together. */
export interface Group {
  readonly jobs: readonly { readonly locale: number; readonly request: Request }[];
  /** Whether all must start now, even if that takes more threads. Otherwise they queue. */
  readonly atOnce: boolean;
}

/** Where a group's end is reported. It is called at once, since the host may run no microtasks. */
export interface Submitter {
  resolve(outcomes: Outcome[]): void;
  reject(error: Error): void;
}

export interface Scheduler {
  /** Resolves once every job has ended, and rejects if the group is refused or the locales close. */
  run(group: Group): Promise<Outcome[]>;
}

/** The first message to a worker, and the only one that does not go over its link. */
export interface Setup {
  readonly layout: Layout;
  readonly locale: number;
  readonly link: LinkEnd;
  /** The supervision flag. Only the host writes it. */
  readonly flag: Int32Array;
}

export type ToWorker =
  | ["run", ...Request]
  | ["settled", groupId: number, outcomes: Outcome[]]
  | ["refused", groupId: number, ...error: Parcel]
  | ["stop"];

export type ToHost =
  | ["ready"]
  | ["done", ...Outcome]
  | ["submit", groupId: number, group: Group]
  | ["ended", duringJob: boolean, ...error: Parcel];
