// One connection to the server, made again whenever it is lost. A command is sent a second time
// only if it is known not to have run, or if running twice does no harm.

import { setTimeout as sleep } from "node:timers/promises";
import { type Connection, type Endpoint, fateOf } from "./endpoint.ts";
import { RedisDequeError, UnknownOutcomeError, UnreachableError } from "../errors.ts";
import { Watchdog } from "./watchdog.ts";

export const RETRY_MS = 100;

export interface Request {
  /** Completes "Cannot ...". */
  readonly action: string;
  readonly repeatable: boolean;
  /** Gives up while the command is still unsent. */
  readonly signal?: AbortSignal;
  /** `forgotten` is set once the server has answered that it does not know a script. */
  send(connection: Connection, forgotten: boolean): Promise<unknown>;
}

export class Link {
  readonly #endpoint: Endpoint;
  readonly #key: string;
  readonly #timeout: number;
  readonly #borrowed: Connection | undefined;
  readonly #watchdog: Watchdog;
  #connection: Connection | undefined;
  /** Shared by all calls that wait for the connection, so that they go on in their order. */
  #connecting: Promise<Error | undefined> | undefined;
  #wasConnected = false;
  #calls = 0;
  #onIdle: (() => void) | undefined;
  #closed = false;

  /** Every command is for the slot of `key`. Without `borrowed`, it makes its own connections. */
  constructor(endpoint: Endpoint, key: string, timeout: number, borrowed?: Connection) {
    this.#endpoint = endpoint;
    this.#key = key;
    this.#timeout = timeout;
    this.#connection = this.#borrowed = borrowed;
    this.#watchdog = new Watchdog(timeout, () => this.#drop());
  }

  get isConnected(): boolean {
    return this.#connecting === undefined && this.#connection?.isReady === true;
  }

  async call(request: Request): Promise<unknown> {
    if (this.#closed) throw disposedError(request.action);
    this.#calls++;
    try {
      const deadline = performance.now() + this.#timeout;
      let forgotten = false;
      while (true) {
        if (!this.isConnected) await this.#ready(request, deadline);
        try {
          return await this.#watchdog.guard(request.send(this.#connection!, forgotten));
        } catch (thrown) {
          const error = thrown as Error;
          // A script that the server has forgotten did not run, and is now sent in full.
          if (!forgotten && error.message.startsWith("NOSCRIPT")) forgotten = true;
          else await this.#beforeRetry(request, error, deadline);
        }
      }
    } finally {
      if (--this.#calls === 0) this.#onIdle?.();
    }
  }

  /** Lets the calls that were sent finish, unless `abandon` is set, and disconnects. */
  async close({ abandon = false } = {}): Promise<void> {
    this.#closed = true;
    await this.#connecting;
    if (abandon) this.#drop();
    if (this.#calls > 0) await new Promise<void>((resolve) => this.#onIdle = resolve);
    this.#drop();
    this.#watchdog.stop();
  }

  async #beforeRetry(request: Request, error: Error, deadline: number): Promise<void> {
    const { action } = request, fate = fateOf(error);
    if (fate === "refused") throw this.#refused(action, error);
    if (fate === "unknown" && !request.repeatable) {
      const what = `The outcome of ${action} is unknown: Redis at ${this.#endpoint.address}`;
      throw new UnknownOutcomeError(`${what} did not reply (${this.#explain(error)})`);
    }
    if (this.#closed) throw disposedError(action);
    if (performance.now() >= deadline) throw this.#unreachable(action, error);
    await sleep(RETRY_MS);
    request.signal?.throwIfAborted();
  }

  async #ready({ action, signal }: Request, deadline: number): Promise<void> {
    while (true) {
      if (this.#closed) throw disposedError(action);
      const failure = await (this.#connecting ??= this.#connect());
      signal?.throwIfAborted();
      if (failure === undefined && this.#connection) return;
      const error = failure ?? new Error("the connection was closed");
      if (fateOf(error) === "refused") throw this.#refused(action, error);
      // A first connection that fails is more likely a wrong address than an outage.
      const hopeless = this.#borrowed ? !this.#borrowed.isOpen : !this.#wasConnected;
      if (hopeless || performance.now() >= deadline) throw this.#unreachable(action, error);
    }
  }

  /** One attempt. It gives its failure, after a pause. */
  async #connect(): Promise<Error | undefined> {
    try {
      await (this.#borrowed ? checkReady(this.#borrowed) : this.#connectAnew());
      return undefined;
    } catch (error) {
      this.#drop();
      await sleep(RETRY_MS);
      return error as Error;
    } finally {
      this.#connecting = undefined;
    }
  }

  async #connectAnew(): Promise<void> {
    this.#drop();
    const connection = this.#connection = this.#endpoint.create();
    await this.#watchdog.guard(connection.connect());
    this.#wasConnected = true;
    // A server that is still loading its data accepts connections, and refuses commands.
    await this.#watchdog.guard(connection.send(this.#key, ["EXISTS", this.#key]));
  }

  #drop(): void {
    if (this.#borrowed) return;
    this.#connection?.destroy();
    this.#connection = undefined;
  }

  #refused(action: string, error: Error): Error {
    const what = `Redis at ${this.#endpoint.address} answered: ${this.#explain(error)}`;
    return new RedisDequeError(`Cannot ${action}: ${what}`);
  }

  #unreachable(action: string, error: Error): Error {
    const what = `Redis at ${this.#endpoint.address} is unreachable (${this.#explain(error)})`;
    return new UnreachableError(`Cannot ${action}: ${what}`);
  }

  /** The client's error is not kept as a cause, since it could show the password. */
  #explain(error: Error): string {
    return this.#endpoint.redact(error.message || (error as { code?: string }).code || error.name);
  }
}

function checkReady({ isOpen, isReady }: Connection): void {
  if (!isReady) throw new Error(`the client is ${isOpen ? "not connected" : "closed"}`);
}

export function disposedError(action: string): Error {
  return new RedisDequeError(`Cannot ${action}: this RedisDeque has been disposed of`);
}
