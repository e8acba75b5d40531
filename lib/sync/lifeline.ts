import { describe } from "../internal/arguments.ts";
import { checkSharedMemory, isSharedBuffer } from "../runtime/platform.ts";
import { newExitProbe } from "../runtime/exit_probe.ts";
import { newCounters } from "./counters.ts";
import {
  adoptThreadRecord,
  newThreadRecord,
  reportDeath,
  type ThreadRecord,
  watchForDeath,
} from "./threads.ts";

/** What a worker gives to {@link Lifeline.attach}. Post it with {@link Lifeline.transfer}. */
export interface LifelineHandle {
  /** The class that can attach it. */
  readonly kind: "Lifeline";
}

interface FullHandle extends LifelineHandle, ThreadRecord {
  /** In shared memory: 1 once a worker has attached it. */
  readonly taken: Int32Array;
  readonly ports: MessagePort[];
}

/**
 * Lets shared collections outlive a worker of your own, which may be ended while it holds one's
 * lock. Make one for each worker. The threads of locales have theirs already.
 *
 * After {@link Lifeline.reportDeath}, a collection that the worker was in the middle of changing
 * throws a `BrokenCollectionError`, and any other goes on.
 *
 * @example
 * ```ts
 * import { Lifeline } from "@cloister/cloister";
 * import type { Worker } from "node:worker_threads";
 *
 * function watch(worker: Worker): void {
 *   const lifeline = new Lifeline();
 *   // The worker passes this message to Lifeline.attach.
 *   worker.postMessage(lifeline.handle, lifeline.transfer);
 *   worker.on("exit", () => lifeline.reportDeath());
 * }
 * ```
 */
export class Lifeline {
  readonly #handle: FullHandle;
  readonly #endWatch: () => void;

  /** Call it on the thread that starts the worker. */
  constructor() {
    checkSharedMemory("create lifeline");
    const taken = newCounters(1);
    const { farEnd: ports, hasExited } = newExitProbe();
    const record = newThreadRecord(false, true);
    this.#handle = Object.freeze({ kind: "Lifeline", taken, ports, ...record });
    this.#endWatch = ports.length > 0 ? watchForDeath(this.#handle, hasExited) : () => {};
  }

  /** Call it in the worker, before that uses a shared collection or starts threads of its own. */
  static attach(handle: LifelineHandle): void {
    const full = handle as FullHandle;
    const refusal = (why: string) => new TypeError(`Cannot attach Lifeline: ${why}`);
    if (handle?.kind !== "Lifeline" || ![full.family, full.ints, full.taken].every(isShared)) {
      throw refusal(`expected the handle of a Lifeline, received ${describe(handle)}`);
    }
    if (Atomics.exchange(full.taken, 0, 1) === 1) {
      throw refusal("a worker has attached it already; make one for each worker");
    }
    if (adoptThreadRecord(full)) return;
    Atomics.store(full.taken, 0, 0);
    throw refusal("this thread has a lifeline already, or has made one, or has started locales");
  }

  /** What to post to the worker. */
  get handle(): LifelineHandle {
    return this.#handle;
  }

  /**
   * The transfer list for the message that carries the handle. Its items are opaque, and are typed
   * so as to suit the transfer list of any runtime.
   */
  get transfer(): never[] {
    return [...this.#handle.ports] as never[];
  }

  /**
   * Says that the worker has stopped for good, as its `exit` event does. Never call it sooner:
   * other threads then take over the worker's locks.
   */
  reportDeath(): void {
    this.#endWatch();
    reportDeath(this.#handle);
  }
}

function isShared(ints: unknown): boolean {
  return ints instanceof Int32Array && isSharedBuffer(ints.buffer);
}
