// A pool thread: it runs one job at a time, and tells the scheduler before it ends, however it ends.

import { adoptMeter, setIdle } from "../../memory/pressure.ts";
import { nextTurn } from "../../runtime/event_loop.ts";
import { explainCapture } from "../../runtime/inline_function.ts";
import { watchLoads } from "../../runtime/modules.ts";
import { closeThread, interceptDeaths } from "../../runtime/this_thread.ts";
import { releaseHeldLocks } from "../../sync/lock.ts";
import { StopFlags } from "../../sync/stop_flags.ts";
import { checkCancel, supervise } from "../../sync/supervision.ts";
import { adoptThreadRecord } from "../../sync/threads.ts";
import { useScheduler } from "../dispatch.ts";
import { jobHandler } from "../jobs.ts";
import { settleStackSize } from "../layout.ts";
import { joinLocale } from "../locale.ts";
import { Cancellation } from "../task.ts";
import { Channel, type Receiver } from "../transport/channel.ts";
import { loadModulesIn, pack, packThrown } from "../transport/parcel.ts";
import type { Outcome, Request, Setup, ToScheduler, ToWorker } from "../transport/protocol.ts";
import { Exchange } from "./exchange.ts";
import { Relay } from "./relay.ts";

const LEFT_WAIT_CHECK_MS = 5;

/** Makes this thread serve a pool. The library must be loaded, for its exports and kinds of job. */
export function serve(setup: Setup): void {
  adoptThreadRecord(setup.record);
  adoptMeter(setup.meter);
  new JobRunner(setup);
}

class JobRunner implements Receiver<ToWorker> {
  readonly #channel: Channel<ToScheduler, ToWorker>;
  readonly #flags: StopFlags;
  readonly #relay: Relay;
  #job: Exchange | undefined;
  #isDeclining = false;

  constructor({ layout, locale, channel, flags }: Setup) {
    this.#flags = new StopFlags(flags);
    this.#channel = new Channel(channel, this);
    this.#relay = new Relay(this.#channel, this.#flags);
    joinLocale(layout, locale);
    settleStackSize(layout[locale]);
    useScheduler(this.#relay);
    supervise({ flags: this.#flags, interrupt: () => this.#interrupt() });
    watchLoads({
      loading: (isLoading) => this.#channel.send(["loading", isLoading]),
      failed: () => this.#channel.send(["retire"]),
    });
    interceptDeaths({
      exit: (call) => this.#end(new Error(`The task ended its thread by calling ${call}`)),
      uncaught: (error) => {
        if (!(error instanceof Cancellation)) this.#end(explainCapture(error, "task"));
      },
    });
    this.#channel.send(["ready"]);
  }

  receive(message: ToWorker): void {
    if (this.#isDeclining) {
      if (message[0] === "run") this.#channel.send(["declined", ...message.slice(1) as Request]);
      return;
    }
    if (message[0] === "run") this.#flags.setBegun(true);
    if (message[0] === "stop" || this.#flags.isStopped) {
      // No code is running, so the scheduler can terminate the thread, which is cheaper than closing it.
      return this.#channel.send(["ended"]);
    }
    switch (message[0]) {
      case "run":
        return void this.#runJob(message[1], message.slice(2));
      case "message":
        return this.#job?.deliver(message.slice(1));
      case "cancel":
        return this.#job?.cancel();
      default:
        return this.#relay.receive(message);
    }
  }

  /** There is no telling who waits for it, so it fails the job that was sent here, begun or not. */
  unreadable(error: Error): void {
    this.#flags.setBegun(true);
    this.#job ??= new Exchange(this.#channel);
    this.#end(error);
  }

  async #runJob(kind: string, body: unknown[]): Promise<void> {
    const job = this.#job = new Exchange(this.#channel);
    let outcome: Outcome;
    setIdle(false);
    try {
      this.#flags.joinGroup();
      checkCancel();
      const loading = loadModulesIn(body);
      if (loading !== undefined) await loading.then(checkCancel);
      outcome = ["returned", ...pack([await jobHandler(kind)(body, job)], "result")];
    } catch (error) {
      releaseHeldLocks(); // A `finally` can itself fail when the stack has overflowed.
      this.#flags.failGroup();
      outcome = failure(error);
    }
    job.close();
    // One turn of the event loop, so that a rejection left unhandled is charged to this job.
    nextTurn(() => this.#finish(outcome));
  }

  #finish(outcome: Outcome): void {
    // A wait that a cancelled job left behind must see that first, or it would outlive the flag.
    if (this.#flags.isWaiting && this.#flags.isCancelled) {
      return void setTimeout(() => this.#finish(outcome), LEFT_WAIT_CHECK_MS);
    }
    try {
      this.#channel.send(["done", ...outcome]);
    } catch (cloneError) {
      this.#flags.failGroup();
      this.#channel.send(["done", ...failure(cloneError)]);
    }
    this.#job = undefined;
    setIdle(true);
    this.#channel.linger();
  }

  /** A stop ends the thread rather than throw, since a task could catch the error and go on. */
  #interrupt(): never {
    if (this.#flags.isStopped) this.#end(undefined);
    throw new Cancellation();
  }

  #end(error: unknown): never {
    releaseHeldLocks();
    if (this.#job !== undefined) this.#flags.failGroup();
    this.#job?.onThreadEnd?.();
    const parcel = packThrown(error);
    if (this.#job === undefined && !this.#flags.isStopped) this.#declineUnread();
    this.#channel.send(["ended", ...parcel]);
    closeThread();
  }

  /**
   * A request that waits here may be the only copy of its arguments as they were. The scheduler sends
   * and then reads the flag, so either this finds the request or the scheduler keeps a copy itself.
   */
  #declineUnread(): void {
    this.#isDeclining = true;
    this.#flags.stop();
    try {
      this.#channel.poll();
    } catch {
      // It could be read but not cloned again, so its job fails with this thread.
    }
  }
}

function failure(error: unknown): Outcome {
  return [error instanceof Cancellation ? "cancelled" : "threw", ...packThrown(error)];
}
