// Clocks, timers and random numbers that are the same in every run.

import { seededRandom } from "../random.ts";
import type { Timer } from "./event_loop.ts";
import { type Builtin, replaceClass, replaceMethod } from "./replace.ts";
import { running, type Thread } from "./thread.ts";

/** What `Date.now()` gives when `setup` begins. */
const EPOCH = Date.UTC(2030, 0, 1);
/** A loop that only watches the clock has to take turns too. */
const PAUSES_PER_READING = 256;
const IMMEDIATE_MS = 0.001;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** For a module's top level. */
let loadingRandom = seededRandom(0, 0);
let lastTimer = 0;

export function seedLoading(stream: number): void {
  loadingRandom = seededRandom(0, stream);
}

function now(): number {
  running?.pause(PAUSES_PER_READING);
  return running?.scheduler.now ?? 0;
}

function random(): number {
  return (running?.random ?? loadingRandom)();
}

/** Serves both as a number and as Node's `Timeout`. */
class TimerHandle {
  readonly #timer: Timer;

  constructor(timer: Timer) {
    this.#timer = timer;
  }

  ref(): this {
    this.#timer.keepsAlive = this.#timer.period === undefined;
    return this;
  }

  unref(): this {
    this.#timer.keepsAlive = false;
    return this;
  }

  [Symbol.toPrimitive](): number {
    return this.#timer.id;
  }
}

function startTimer(thread: Thread, fire: () => void, ms: number, repeats = false): TimerHandle {
  // Real timers have positive ids.
  const id = --lastTimer;
  const due = thread.scheduler.now + ms;
  const timer = { id, due, fire, period: repeats ? ms : undefined, keepsAlive: !repeats };
  thread.loop.timers.set(id, timer);
  return new TimerHandle(timer);
}

function delayOf(ms: unknown): number {
  return Number(ms) >= 1 && Number(ms) <= LONGEST_TIMER_MS ? Number(ms) : 1;
}

/** Replaces a function that acts as usual between runs. */
function inRuns(owner: object, name: string, replacement: Builtin): void {
  replaceMethod(owner, name, (original) => (...args) => {
    return running ? replacement(running, ...args) : original.apply(owner, args);
  });
}

function replaceTimers(): void {
  for (const name of ["setTimeout", "setInterval"]) {
    inRuns(globalThis, name, (thread, callback, ms, ...args) => {
      return startTimer(thread, () => callback(...args), delayOf(ms), name === "setInterval");
    });
  }
  inRuns(globalThis, "setImmediate", (thread, callback, ...args) => {
    return startTimer(thread, () => callback(...args), IMMEDIATE_MS);
  });
  for (const name of ["clearTimeout", "clearInterval", "clearImmediate"]) {
    replaceMethod(globalThis, name, (clear) => (handle) => {
      if (Number(handle) < 0) running?.loop.timers.delete(Number(handle));
      else clear(handle);
    });
  }
  inRuns(AbortSignal, "timeout", (thread, ms) => {
    const controller = new AbortController();
    const abort = () => controller.abort(new DOMException("Signal timed out.", "TimeoutError"));
    startTimer(thread, abort, ms).unref();
    return controller.signal;
  });
}

function replaceClocks(): void {
  const dateNow = () => Math.floor(EPOCH + now());
  replaceMethod(performance, "now", () => now);
  Object.defineProperty(performance, "timeOrigin", { value: EPOCH });
  replaceMethod(Date, "now", () => dateNow);
  replaceClass("Date", {
    construct: (original, args, newTarget) =>
      Reflect.construct(original, args.length === 0 ? [dateNow()] : args, newTarget),
    apply: () => String(new Date()),
  });
}

function replaceRandomness(): void {
  replaceMethod(Math, "random", () => random);
  replaceMethod(crypto, "getRandomValues", () => (view: ArrayBufferView) => {
    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    for (let i = 0; i < bytes.length; i++) bytes[i] = 256 * random();
    return view;
  });
  const digit = (of: string) => of[Math.floor(of.length * random())];
  replaceMethod(crypto, "randomUUID", () => () =>
    "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replaceAll(
      /[xy]/g,
      (kind) => digit(kind === "x" ? "0123456789abcdef" : "89ab"),
    ));
}

export function replaceChance(): void {
  replaceTimers();
  replaceClocks();
  replaceRandomness();
}
