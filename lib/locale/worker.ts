// A pool thread: it runs one job at a time, and tells the host before it ends, however it ends.

import "../../mod.ts"; // Gives inline tasks the library's exports.
import { explainCapture } from "../runtime/inline_function.ts";
import { releaseHeldLocks } from "../sync/lock.ts";
import { STOP, supervise } from "../sync/supervision.ts";
import { useScheduler } from "./dispatch.ts";
import { LANES } from "../parallel/lanes.ts";
import { Link } from "./transport/link.ts";
import { joinLocale, settleStackSize } from "./locale.ts";
import { pack, packThrown, unpack } from "./transport/parcel.ts";
import type {
  Group,
  Outcome,
  Request,
  Scheduler,
  Setup,
  ToHost,
  ToWorker,
} from "./transport/protocol.ts";
import { Cancellation, loadTask } from "./task.ts";

const closeThread = self.close.bind(self);

export function serve(setup: Setup): void {
  new Server(setup);
}

class Server implements Scheduler {
  readonly #link: Link<ToHost, ToWorker>;
  readonly #flag: Int32Array;
  readonly #submitted = new Map<number, PromiseWithResolvers<Outcome[]>>();
  #nextGroupId = 0;
  #busy = false;

  constructor({ layout, locale, link, flag }: Setup) {
    this.#flag = flag;
    this.#link = new Link(link, (message) => this.#receive(message));
    joinLocale(layout, locale);
    settleStackSize(layout);
    useScheduler(this);
    supervise({ flag, interrupt: () => this.#interrupt() });
    this.#interceptDeaths();
    this.#link.send(["ready"]);
  }

  run(group: Group): Promise<Outcome[]> {
    const groupId = this.#nextGroupId++;
    this.#link.send(["submit", groupId, group]);
    const pending = Promise.withResolvers<Outcome[]>();
    this.#submitted.set(groupId, pending);
    return pending.promise;
  }

  #receive(message: ToWorker): void {
    if (message[0] === "stop" || Atomics.load(this.#flag, 0) === STOP) {
      // No code is running, so the host can terminate the thread, which is cheaper than closing it.
      return this.#link.send(["ended", this.#busy]);
    }
    if (message[0] === "run") return void this.#runJob(message.slice(1) as Request);
    const pending = this.#submitted.get(message[1])!;
    this.#submitted.delete(message[1]);
    if (message[0] === "settled") pending.resolve(message[2]);
    else pending.reject(unpack(message.slice(2))[0]);
  }

  async #runJob([kind, lane, sourceOrUrl, exportName, ...parcel]: Request): Promise<void> {
    this.#busy = true;
    let outcome: Outcome;
    try {
      const task = await loadTask(sourceOrUrl, exportName);
      const args = unpack(parcel);
      const result = kind === "call" ? task(...args) : LANES[kind](task, args, lane, this.#flag);
      outcome = ["returned", ...pack([await result], "result")];
    } catch (error) {
      releaseHeldLocks(); // A `finally` can itself fail when the stack has overflowed.
      outcome = failure(exportName === undefined ? explainCapture(error, "task") : error);
    }
    // One turn of the event loop, so that a rejection left unhandled is charged to this job.
    setImmediate(() => this.#finish(outcome));
  }

  #finish(outcome: Outcome): void {
    try {
      this.#link.send(["done", ...outcome]);
    } catch (cloneError) {
      this.#link.send(["done", ...failure(cloneError)]);
    }
    this.#busy = false;
    this.#link.linger();
  }

  /** A stop ends the thread rather than throw, since a task could catch the error and go on. */
  #interrupt(): never {
    if (Atomics.load(this.#flag, 0) === STOP) this.#end(undefined);
    throw new Cancellation();
  }

  /** Ending a thread skips `finally` and sends no event, so each way of doing it is wrapped. */
  #interceptDeaths(): void {
    const exit = (call: string) => (code?: unknown): never =>
      this.#end(new Error(`The task ended its thread by calling ${call}(${code ?? ""})`));
    Deno.exit = exit("Deno.exit"); // `process.exit` calls it too.
    self.close = exit("self.close");
    const uncaught = (event: Event, error: unknown) => {
      event.preventDefault();
      if (!(error instanceof Cancellation)) this.#end(explainCapture(error, "task"));
    };
    addEventListener("error", (event) => uncaught(event, event.error));
    addEventListener("unhandledrejection", (event) => uncaught(event, event.reason));
  }

  #end(error: unknown): never {
    releaseHeldLocks();
    this.#link.send(["ended", this.#busy, ...packThrown(error)]);
    closeThread();
    while (true); // The engine stops a closed thread at its next check, which a loop makes.
  }
}

function failure(error: unknown): Outcome {
  return [error instanceof Cancellation ? "cancelled" : "threw", ...packThrown(error)];
}
