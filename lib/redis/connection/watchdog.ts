import { unrefTimer } from "../../runtime/event_loop.ts";

/** Silence is counted in ticks, so that a pause of this thread is not blamed on the server. */
const LEAST_TICKS = 8;
const LONGEST_TICK_MS = 250;

export interface Watcher {
  /** Called at each tick while calls are in flight, with the milliseconds since the last reply. */
  onSilence(milliseconds: number): void;
  /** Called when the last call in flight has ended. */
  onIdle?(): void;
}

/** Measures how long the server has answered none of the calls in flight, and can fail them. */
export class Watchdog {
  readonly #tickMs: number;
  readonly #watcher: Watcher;
  readonly #inFlight = new Set<(error: Error) => void>();
  #timer: ReturnType<typeof setInterval> | undefined;
  #silentTicks = 0;

  /** `timeout` is the silence that matters, which decides how finely it is measured. */
  constructor(timeout: number, watcher: Watcher) {
    this.#tickMs = Math.min(timeout / LEAST_TICKS, LONGEST_TICK_MS);
    this.#watcher = watcher;
  }

  get isIdle(): boolean {
    return this.#inFlight.size === 0;
  }

  guard<R>(reply: Promise<R>): Promise<R> {
    // The timer outlives the call: starting one for each would cost more than the rest of this.
    if (this.#timer === undefined) {
      this.#timer = setInterval(() => this.#tick(), this.#tickMs);
      unrefTimer(this.#timer);
    }
    return new Promise((resolve, reject) => {
      this.#inFlight.add(reject);
      reply.then((value) => {
        this.#heard(reject);
        resolve(value);
      }, (error) => {
        this.#heard(reject);
        reject(error);
      });
    });
  }

  /** Fails the calls in flight, and stops the timer until the next call. */
  stop(error?: Error): void {
    for (const reject of this.#inFlight) reject(error ?? new Error("the connection was closed"));
    this.#inFlight.clear();
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#silentTicks = 0;
  }

  #heard(call: (error: Error) => void): void {
    if (!this.#inFlight.delete(call)) return;
    this.#silentTicks = 0;
    if (this.isIdle) this.#watcher.onIdle?.();
  }

  #tick(): void {
    if (this.isIdle) this.stop();
    else this.#watcher.onSilence(this.#silentTicks++ * this.#tickMs);
  }
}

export function silenceError(timeout: number): Error {
  return new Error(`no reply for ${timeout} ms`);
}
