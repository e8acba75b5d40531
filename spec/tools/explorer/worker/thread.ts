// A function of the explored module, as it runs in this worker.

import { Ending, Word } from "../board.ts";
import { Op } from "../log.ts";
import { seededRandom } from "../random.ts";
import { Buffers } from "./buffers.ts";
import { EventLoop } from "./event_loop.ts";
import { type Scheduler, SLOW_STEP } from "./scheduler.ts";
import type { Tracer } from "./tracer.ts";
import { Waiters } from "./waiters.ts";

const { setImmediate: realImmediate, setTimeout: realTimeout } = globalThis;

/**
 * How long a thread may await real work, such as reading a file, before it is taken to be stuck. A
 * turn is a millisecond or so. They are counted, not timed, so that a suspended process is not stuck.
 */
const REAL_WAIT_TURNS = 2000;
const PAUSES_PER_STEP = 1024;
/** Where the pauses of a loop that uses no shared memory are said to happen. */
const NOWHERE = -8;

export type Completion = { result: unknown } | { thrown: unknown };

/** What the replaced built-ins act on. Between runs there is nothing, and they act as usual. */
export let running: Thread | undefined;

export class Thread {
  readonly scheduler: Scheduler;
  readonly tracer: Tracer | undefined;
  readonly buffers: Buffers;
  readonly waiters: Waiters;
  readonly loop: EventLoop;
  readonly random: () => number;
  #completion: Completion | undefined;
  #pauses = 0;

  /** `stream` tells its random numbers from those of the other threads. */
  constructor(scheduler: Scheduler, stream: number, tracer?: Tracer) {
    this.scheduler = scheduler;
    this.tracer = tracer;
    this.buffers = new Buffers(scheduler.thread);
    this.waiters = new Waiters(scheduler.board, scheduler.thread);
    this.loop = new EventLoop(this.waiters);
    this.random = seededRandom(scheduler.rules.seed, stream);
  }

  /** Runs `body` and its timers to their end. It gives nothing if the run ends before that. */
  async run(body: () => unknown): Promise<Completion | undefined> {
    running = this;
    (async () => await body())().then(
      (result) => this.#completion ??= { result },
      (thrown) => this.fail(thrown),
    );
    // Each round begins once the microtasks have run out.
    do await new Promise((resolve) => realImmediate(resolve)); while (await this.#goOn());
    this.loop.close();
    running = undefined;
    return this.#completion;
  }

  /** Ends the run with `thrown`, unless that only comes of its having ended. */
  fail(thrown: unknown): void {
    if (this.scheduler.hasEnded) return;
    this.#completion = { thrown };
    this.scheduler.end(Ending.FAILED);
  }

  /** Counts `weight` pauses. Enough of them make a step, so that a loop of pauses takes turns. */
  pause(weight: number): void {
    if ((this.#pauses += weight) < PAUSES_PER_STEP) return;
    this.#pauses = 0;
    this.scheduler.step(Op.PAUSE, 0, NOWHERE, 0);
  }

  async #goOn(): Promise<boolean> {
    const { loop, scheduler } = this;
    if (scheduler.hasEnded) return false;
    if (this.#completion !== undefined && !loop.keepsAlive) return false;
    if (loop.isEmpty && await this.#awaitRealWork()) return true;
    try {
      scheduler.charge(SLOW_STEP);
      if (loop.runNext(scheduler.now)) return true;
      const { deadline } = loop;
      this.tracer?.note(deadline === Infinity ? "awaits" : `awaits, until ${deadline} ms`);
      scheduler.sleep(deadline);
    } catch (thrown) {
      this.fail(thrown);
    }
    return true;
  }

  /** It keeps the baton meanwhile, so how long the work takes changes nothing. */
  async #awaitRealWork(): Promise<boolean> {
    for (let turn = 0; turn < REAL_WAIT_TURNS; turn++) {
      this.scheduler.board.words[Word.PULSE]++;
      await new Promise((resolve) => realTimeout(resolve, 1));
      if (this.#completion !== undefined || !this.loop.isEmpty || this.scheduler.hasEnded) {
        return true;
      }
    }
    return false;
  }
}
