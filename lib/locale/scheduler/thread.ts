// The host's end of one pool thread.

import { CANCEL_WAITS, RUN, STOP } from "../../sync/supervision.ts";
import { Link, makeLinkEnds } from "../transport/link.ts";
import { type Layout, sharedInts } from "../locale.ts";
import { packThrown, type Parcel, unpack } from "../transport/parcel.ts";
import type {
  Group,
  Outcome,
  Request,
  Setup,
  Submitter,
  ToHost,
  ToWorker,
} from "../transport/protocol.ts";
import { WORKER_NAME, WORKER_URL } from "../worker_entry.ts";

/** How long a stopped thread has to end by itself. */
const STOP_GRACE_MS = 1000;

export interface ThreadOwner {
  jobDone(thread: Thread, outcome: Outcome): void;
  groupSubmitted(thread: Thread, group: Group, submitter: Submitter): void;
  /** Not called after `stop`. A job that was sent has not begun if `duringJob` is false. */
  threadDied(thread: Thread, duringJob: boolean, error: Parcel): void;
}

export class Thread {
  /** Resolves once it can run jobs, though they may be sent sooner. */
  readonly ready: Promise<void>;
  readonly #booted = Promise.withResolvers<void>();
  readonly #ended = Promise.withResolvers<void>();
  readonly #flag = sharedInts(1);
  readonly #owner: ThreadOwner;
  readonly #worker: Worker;
  readonly #link: Link<ToWorker, ToHost>;
  #state: "booting" | "serving" | "stopping" | "ended" = "booting";

  constructor(readonly locale: number, layout: Layout, owner: ThreadOwner) {
    this.#owner = owner;
    this.ready = this.#booted.promise;
    this.ready.catch(() => {}); // The owner also hears of it through `threadDied`.
    this.#worker = new Worker(WORKER_URL, { type: "module", name: WORKER_NAME });
    this.#worker.onerror = (event) => {
      event.preventDefault();
      const what = this.#state === "booting" ? "Cannot start a thread" : "The thread died";
      const error = new Error(`${what}: ${event.message}`);
      this.#end(true, packThrown(error));
    };
    const [near, far] = makeLinkEnds();
    this.#link = new Link(near, (message) => this.#receive(message));
    const setup: Setup = { layout, locale, link: far, flag: this.#flag };
    this.#worker.postMessage(setup, [far.port]);
  }

  /** Throws if the request cannot be cloned. */
  start(request: Request): void {
    Atomics.store(this.#flag, 0, RUN);
    this.#link.send(["run", ...request]);
  }

  /** Stays awake for a moment, in case the job is short. */
  linger(): void {
    if (this.#state === "serving") this.#link.linger();
  }

  poll(): boolean {
    return this.#link.poll();
  }

  cancelWaits(): void {
    Atomics.compareExchange(this.#flag, 0, RUN, CANCEL_WAITS);
  }

  /** The thread says when it may be ended, so that it is never cut off in the middle of a write. */
  async stop(): Promise<void> {
    if (this.#state === "ended") return;
    this.#state = "stopping";
    Atomics.store(this.#flag, 0, STOP);
    this.#link.send(["stop"]);
    const timer = setTimeout(() => this.#end(true, []), STOP_GRACE_MS);
    await this.#ended.promise;
    clearTimeout(timer);
  }

  #receive(message: ToHost): void {
    if (message[0] === "ended") return this.#end(message[1], message.slice(2));
    if (this.#state === "stopping") return;
    switch (message[0]) {
      case "ready":
        this.#state = "serving";
        return this.#booted.resolve();
      case "done":
        return this.#owner.jobDone(this, message.slice(1) as Outcome);
      case "submit":
        return this.#owner.groupSubmitted(this, message[2], {
          resolve: (outcomes) => this.#reply(["settled", message[1], outcomes]),
          reject: (error) => this.#reply(["refused", message[1], ...packThrown(error)]),
        });
    }
  }

  #reply(message: ToWorker): void {
    if (this.#state === "serving") this.#link.send(message);
  }

  #end(duringJob: boolean, error: Parcel): void {
    const was = this.#state;
    if (was === "ended") return;
    this.#state = "ended";
    this.#link.close();
    this.#worker.terminate();
    this.#ended.resolve();
    if (was === "booting") this.#booted.reject(unpack(error)[0]);
    if (was !== "stopping") this.#owner.threadDied(this, duringJob, error);
  }
}

/** Asked beforehand, since Deno would prompt or complain once for every thread. */
export function checkWorkerPermission(action: string): void {
  if (!WORKER_URL.startsWith("file:") || Deno.build.standalone) return;
  const path = new URL(WORKER_URL);
  if (Deno.permissions.querySync({ name: "read", path }).state === "granted") return;
  throw new Deno.errors.NotCapable(
    `Cannot ${action}: Deno must read ${WORKER_URL} to start a thread; run with --allow-read`,
  );
}
