import type { JobContext, JobHandler } from "./work_options.ts";

const ATTEMPT = Symbol("attempt");
/**
 * `signal` is an own property, so that a spread copies it. Its getter is shared: one for each job
 * makes the collection of garbage the largest cost of a busy worker.
 */
const SIGNAL = {
  enumerable: true,
  configurable: true,
  get(this: { [ATTEMPT]: Attempt }): AbortSignal {
    return this[ATTEMPT].signal;
  },
};

/** One call of a handler, with its signal and its time limit. */
export class Attempt {
  readonly #context: JobContext;
  /** Most handlers never look at their signal, and making one costs as much as the rest of a job. */
  #controller: AbortController | undefined;

  constructor(attempts: number) {
    const context = Object.defineProperty({ attempts }, ATTEMPT, { value: this });
    this.#context = Object.defineProperty(context, "signal", SIGNAL) as JobContext;
  }

  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  /** Ends as the handler does, or rejects after `timeout`, whatever the handler does from then on. */
  run<T>(handler: JobHandler<T>, value: T, timeout: number): unknown {
    if (timeout === Infinity) return handler(value, this.#context);
    const { promise, resolve, reject } = Promise.withResolvers();
    const timer = setTimeout(() => {
      const message = `The handler did not end within its timeout of ${timeout} ms`;
      const error = new DOMException(message, "TimeoutError");
      reject(error);
      this.abort(error);
    }, timeout);
    (async () => await handler(value, this.#context))().then(resolve, reject);
    return promise.finally(() => clearTimeout(timer));
  }

  abort(reason: unknown): void {
    (this.#controller ??= new AbortController()).abort(reason);
  }
}
