// The scheduler's end of one pool thread.

import { sharedMeter, takeBallast } from "../../memory/pressure.ts";
import { RECEIVES_WHILE_BLOCKED } from "../../runtime/event_loop.ts";
import { STARTS_WHILE_BLOCKED } from "../../runtime/start_thread.ts";
import type { StopFlags } from "../../sync/stop_flags.ts";
import type { Layout } from "../layout.ts";
import { Channel, type ChannelEnd, makeChannelEnds, type Receiver } from "../transport/channel.ts";
import { packThrown, type Parcel, unpack } from "../transport/parcel.ts";
import type {
  Group,
  Message,
  Outcome,
  Request,
  Submission,
  Submitter,
  ToScheduler,
  ToWorker,
} from "../transport/protocol.ts";
import type { Job, Runner } from "./job.ts";
import { startWorker } from "./worker_life.ts";

/** How long a stopped thread has to end by itself. */
const STOP_GRACE_MS = 1000;

export interface ThreadSettings {
  readonly layout: Layout;
  readonly workerUrl?: string | URL;
}

export interface ThreadOwner {
  jobSent(thread: Thread, message: Message): void;
  /** The thread is about to die, and gives back the request of a job that it has not begun. */
  jobDeclined(thread: Thread, request: Request): void;
  jobDone(thread: Thread, outcome: Outcome): void;
  groupSubmitted(thread: Thread, group: Group, submitter: Submitter): Submission;
  /** Not called after `stop`. A job that was sent has not begun if `duringJob` is false. */
  threadDied(thread: Thread, duringJob: boolean, error: Parcel): void;
}

let made = 0;

export class Thread implements Runner, Receiver<ToScheduler> {
  /** Higher for a younger one. */
  readonly number = made++;
  /** Resolves once it can run jobs, or is no longer wanted. Jobs may be sent before its launch. */
  readonly ready: Promise<void>;
  /** Whether it got as far as to take jobs. */
  hasBooted = false;
  isLoading = false;
  /** A module has failed to load. It would fail there for ever, so the thread gets no other job. */
  mustRetire = false;
  readonly #booted = Promise.withResolvers<void>();
  readonly #ended = Promise.withResolvers<void>();
  readonly #owner: ThreadOwner;
  readonly #onEnd: () => void;
  readonly #channel: Channel<ToWorker, ToScheduler>;
  readonly #farEnd: ChannelEnd;
  /** The unfinished groups that its tasks submitted, by the ids that it gave them. */
  readonly #submissions = new Map<number, Submission>();
  /** Unset until its launch. */
  #endWorker: (() => void) | undefined;
  #state: "booting" | "serving" | "stopping" | "ended" = "booting";
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    readonly locale: number,
    readonly flags: StopFlags,
    owner: ThreadOwner,
    onEnd: () => void,
  ) {
    this.#owner = owner;
    this.#onEnd = onEnd;
    this.ready = this.#booted.promise;
    this.ready.catch(() => {}); // The owner also hears of it through `threadDied`.
    const [near, far] = makeChannelEnds();
    this.#channel = new Channel(near, this);
    this.#farEnd = far;
  }

  /** A failure is reported later, as a death. */
  launch({ layout, workerUrl }: ThreadSettings): void {
    const { locale, flags } = this;
    const setup = {
      layout,
      locale,
      channel: this.#farEnd,
      flags: flags.memory,
      meter: sharedMeter(),
    };
    this.#endWorker = startWorker(setup, workerUrl, (reason) => this.#died(reason));
  }

  get isWaiting(): boolean {
    return this.flags.isWaiting && !this.flags.isCancelled;
  }

  /** Whether polling is not enough for it to go on, or for it to take a job that is queued. */
  needsEventLoop(jobsAreQueued: boolean): boolean {
    if (this.#state === "booting") return !STARTS_WHILE_BLOCKED;
    const isAwaited = jobsAreQueued || this.flags.hasSubmitted;
    return !RECEIVES_WHILE_BLOCKED && isAwaited && this.#channel.hasUnread;
  }

  /** Throws if the request cannot be cloned. */
  start(job: Job): void {
    this.flags.assign(job.group.number, job.group.parentNumber);
    const { request, transfer } = job.spec!;
    this.#channel.send(["run", ...request], transfer);
    if (this.flags.isStopped && !transfer) job.copyRequest(); // It may be too late to decline it.
    // A new thread is a job's last chance, since it may be the request itself that kills threads.
    if (this.#state === "booting") this.flags.setBegun(true);
  }

  tell(message: Message): void {
    this.#send(["message", ...message]);
  }

  cancel(): void {
    if (!this.#isInService) return;
    this.flags.cancel();
    this.#channel.send(["cancel"]);
  }

  /** Stays awake for a moment, in case the job is short. */
  linger(): void {
    if (this.#state === "serving") this.#channel.linger();
  }

  poll(): boolean {
    return this.#channel.poll();
  }

  /** The thread says when it may be ended, so that it is never cut off in the middle of a write. */
  stop(): Promise<void> {
    if (this.#isInService) {
      this.#state = "stopping";
      this.flags.stop();
      this.#channel.send(["stop"]);
      if (this.#endWorker === undefined) this.#end([]);
      else this.#timer = setTimeout(() => this.#end([]), STOP_GRACE_MS);
    }
    return this.#ended.promise;
  }

  receive(message: ToScheduler): void {
    if (message[0] === "ended") return this.#end(message.slice(1));
    if (this.#state === "stopping") return;
    switch (message[0]) {
      case "ready":
        this.#state = "serving";
        this.hasBooted = true;
        return this.#booted.resolve();
      case "message":
        return this.#owner.jobSent(this, message.slice(1));
      case "loading":
        return void (this.isLoading = message[1]);
      case "retire":
        return void (this.mustRetire = true);
      case "declined":
        return this.#owner.jobDeclined(this, message.slice(1) as Request);
      case "done":
        this.flags.setBegun(false);
        takeBallast();
        return this.#owner.jobDone(this, message.slice(1) as Outcome);
      case "submit":
        return this.#submit(message[1], message[2]);
      case "tell":
        return this.#submissions.get(message[1])?.tell(message[2], message.slice(3));
      case "withdraw":
        return this.#submissions.get(message[1])?.cancel();
    }
  }

  /** There is no telling what it said, so the thread is of no more use. */
  unreadable(error: Error): void {
    this.#end(packThrown(error));
  }

  get #isInService(): boolean {
    return this.#state === "booting" || this.#state === "serving";
  }

  #send(message: ToWorker): void {
    if (this.#isInService) this.#channel.send(message);
  }

  #submit(id: number, group: Group): void {
    let unfinished = true;
    const pass = (event: ToWorker) => {
      try {
        this.#send(event);
      } catch (error) {
        this.unreadable(error as Error); // It could be read here, but not cloned again.
      }
    };
    const finish = (event: ToWorker) => {
      unfinished = false;
      this.#submissions.delete(id);
      pass(event);
    };
    const submission = this.#owner.groupSubmitted(this, group, {
      hear: (job, message) => pass(["heard", id, job, ...message]),
      resolve: (outcomes) => finish(["settled", id, outcomes]),
      reject: (error) => finish(["refused", id, ...packThrown(error)]),
    });
    if (unfinished) this.#submissions.set(id, submission);
  }

  #died(reason: string): void {
    this.#channel.poll(); // The report of its end can overtake its last messages, which say more.
    const what = this.#state === "booting" ? "Cannot start a thread" : "The thread died";
    this.#end(packThrown(new Error(`${what}: ${reason}`)));
  }

  #end(error: Parcel): void {
    const was = this.#state;
    if (was === "ended") return;
    this.#state = "ended";
    clearTimeout(this.#timer);
    this.flags.stop();
    this.#channel.close();
    this.#farEnd.port.close(); // In case it never reached a worker.
    this.#endWorker?.();
    this.#onEnd();
    this.#ended.resolve();
    if (was === "booting") this.#booted.reject(unpack(error)[0]);
    else this.#booted.resolve();
    if (was === "stopping") return;
    this.#owner.threadDied(this, was === "booting" || this.flags.hasBegun, error);
  }
}
