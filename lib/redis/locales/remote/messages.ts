// What the machines of a session say to each other. A job's number is given by its submitter.

import type { BroadcastMessage } from "../../../locale/broadcast/peer.ts";
import type { Message, Outcome, Request } from "../../../locale/transport/protocol.ts";
import type { Machine } from "../../../runtime/machine.ts";

/** What a machine tells of itself as it joins. */
export interface Profile {
  readonly address: string;
  readonly machine: Machine;
  readonly maxTaskPar: number;
}

/** The values of a locale's gauges. */
export type Load = number[];

export type JobMessage =
  // From the submitter:
  | ["run", request: Request, atOnce: boolean, depth: number, job: number]
  | ["tell", job: number, message: Message]
  | ["cancel", job: number]
  // To the submitter:
  | ["heard", job: number, message: Message]
  | ["done", job: number, outcome: Outcome, load: Load];

export type PeerMessage =
  | JobMessage
  | BroadcastMessage
  /** From the program: the members, in the order of their ids. */
  | ["members", profiles: Profile[]]
  /** From a server, of itself, first when its threads have started; from the program, of all. */
  | ["loads", loads: [locale: number, load: Load][]]
  /** From the program. */
  | ["lost", locale: number, reason: string]
  | ["leaving"];
