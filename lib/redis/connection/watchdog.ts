/** Silence is counted in ticks, so that a pause of this thread is not blamed on the server. */
const TICKS = 8;

/** Fails the calls in flight once the server has answered none of them for a while. */
export class Watchdog {
  readonly #milliseconds: number;
  readonly #onSilence: () => void;
  readonly #inFlight = new Set<(error: Error) => void>();
  #timer: ReturnType<typeof setInterval> | undefined;
  #silentTicks = 0;

  constructor(milliseconds: number, onSilence: () => void) {
    this.#milliseconds = milliseconds;
    this.#onSilence = onSilence;
  }

  guard<R>(reply: Promise<R>): Promise<R> {
    // The timer outlives the call: starting one for each would cost more than the rest of this.
    if (this.#timer === undefined) {
      this.#timer = setInterval(() => this.#tick(), this.#milliseconds / TICKS);
      Deno.unrefTimer(this.#timer);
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

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#silentTicks = 0;
  }

  #heard(call: (error: Error) => void): void {
    if (this.#inFlight.delete(call)) this.#silentTicks = 0;
  }

  #tick(): void {
    if (this.#inFlight.size === 0) return this.stop();
    if (++this.#silentTicks <= TICKS) return;
    const error = new Error(`no reply for ${this.#milliseconds} ms`);
    for (const reject of this.#inFlight) reject(error);
    this.#inFlight.clear();
    this.stop();
    this.#onSilence();
  }
}
