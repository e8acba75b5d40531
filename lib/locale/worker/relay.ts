// Stands for the pool on a pool thread, and passes its tasks' groups on to it.

import { newCounters, setCounter } from "../../sync/counters.ts";
import type { StopFlags } from "../../sync/stop_flags.ts";
import type { Channel } from "../transport/channel.ts";
import { unpack } from "../transport/parcel.ts";
import type {
  Group,
  Scheduler,
  Submission,
  Submitter,
  ToScheduler,
  ToWorker,
} from "../transport/protocol.ts";

type GroupEvent = Extract<ToWorker, ["heard" | "settled" | "refused", ...unknown[]]>;

export class Relay implements Scheduler {
  readonly #channel: Channel<ToScheduler, ToWorker>;
  readonly #flags: StopFlags;
  readonly #submitters = new Map<number, Submitter>();
  #nextGroupId = 0;

  constructor(channel: Channel<ToScheduler, ToWorker>, flags: StopFlags) {
    this.#flags = flags;
    this.#channel = channel;
  }

  submit(group: Group, submitter: Submitter): Submission {
    const id = this.#nextGroupId++, withdrawn = newCounters(1);
    const moved = group.jobs.flatMap(({ transfer = [] }) => transfer);
    const jobs = group.jobs.map((job) => ({ ...job, isConstant: true })); // The scheduler gets copies.
    this.#channel.send(["submit", id, { ...group, jobs, withdrawn }], moved);
    this.#submitters.set(id, submitter);
    this.#flags.countSubmitted(1);
    return {
      tell: (job, message) => this.#channel.send(["tell", id, job, ...message]),
      cancel: () => {
        setCounter(withdrawn, 0, 1);
        this.#channel.send(["withdraw", id]);
      },
    };
  }

  receive(event: GroupEvent): void {
    const submitter = this.#submitters.get(event[1])!;
    if (event[0] === "heard") return submitter.hear(event[2], event.slice(3));
    this.#submitters.delete(event[1]);
    this.#flags.countSubmitted(-1);
    if (event[0] === "settled") submitter.resolve(event[2]);
    else submitter.reject(unpack(event.slice(2))[0]);
  }
}
