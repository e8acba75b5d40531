// A connection to the master of one key, made again whenever it is lost or the master changes. A
// command is sent a second time only if it is known not to have run, or if that does no harm.

import { nextTurn } from "../../runtime/event_loop.ts";
import { sleep } from "../../runtime/server_side.ts";
import {
  disposedError,
  RedisDequeError,
  UnknownOutcomeError,
  UnreachableError,
} from "../errors.ts";
import type { Argument, Client } from "./client.ts";
import { Connection, type Node } from "./connection.ts";
import type { Endpoint } from "./endpoint.ts";
import { explain, fateOf, isReply } from "./fate.ts";
import { silenceError, Watchdog } from "./watchdog.ts";

export const RETRY_MS = 100;
/** Well under a second, the least time after which a server closes an idle connection. */
const IDLE_MS = 500;

/** What running a command does: nothing that matters, the same however often, or more each time. */
export type Effect = "none" | "idempotent" | "cumulative";

export interface Request {
  /** Completes "Cannot ...". */
  readonly action: string;
  readonly effect: Effect;
  /** Gives up while the command is still unsent. */
  readonly signal?: AbortSignal;
  /** The arguments, to explain a failure by their size. */
  readonly payload?: readonly Argument[];
  send(connection: Connection): Promise<unknown>;
}

export class Link {
  readonly #endpoint: Endpoint;
  readonly #key: string;
  readonly #timeout: number;
  readonly #blockMs: number;
  /** Times the search for the master. */
  readonly #watchdog: Watchdog;
  #connection: Connection | undefined;
  /** Shared by all calls that wait for the connection, so that they go on in their order. */
  #connecting: Promise<Error | undefined> | undefined;
  /** A client of the user's that is stuck with a server that no longer serves. */
  #shunned: Client | undefined;
  #wasConnected = false;
  /** When the last call that succeeded had begun. */
  #lastAnswered = 0;
  #calls = 0;
  #closed = false;
  /** Resolved when the last call ends after `close`. */
  readonly #drained = Promise.withResolvers<void>();
  /** How many connections it has made. */
  generation = 0;

  /**
   * Every command is for the slot of `key`. A link whose commands block, for `blockMs` at most,
   * never uses the user's connection, and tries each call only once.
   */
  constructor(endpoint: Endpoint, key: string, timeout: number, blockMs = 0) {
    this.#endpoint = endpoint;
    this.#key = key;
    this.#timeout = timeout;
    this.#blockMs = blockMs;
    this.#watchdog = new Watchdog(timeout, {
      onSilence: (lasted) => lasted >= timeout && this.#watchdog.stop(silenceError(timeout)),
    });
  }

  get isConnected(): boolean {
    return this.#connecting === undefined && this.#isReady;
  }

  async call(request: Request): Promise<unknown> {
    if (this.#closed) throw disposedError(request.action);
    const start = performance.now();
    const mayBeStale = request.effect === "cumulative" && start - this.#lastAnswered > IDLE_MS;
    if (mayBeStale && this.isConnected) this.#connecting = this.#check(this.#connection!);
    let deadline = this.#blockMs > 0 ? start : start + this.#timeout;
    let unknown: Error | undefined;
    this.#calls++;
    try {
      while (true) {
        if (!this.isConnected) await this.#ready(request, deadline);
        const connection = this.#connection!;
        try {
          const reply = await request.send(connection);
          this.#lastAnswered = start;
          return reply;
        } catch (thrown) {
          const error = thrown as Error, fate = fateOf(error);
          if (fate === "misdirected" || connection.fellSilent) this.#leave(connection);
          if (fate === "unknown" && request.effect !== "none") {
            const what = this.#account(request, "did not reply", error);
            unknown = new UnknownOutcomeError(
              `The outcome of ${request.action} is unknown: ${what}`,
            );
            if (request.effect === "cumulative") throw unknown;
          }
          // A script that the server has forgotten did not run, and is now sent in full.
          if (error.message.startsWith("NOSCRIPT")) connection.scripts.clear();
          else if (fate === "unfinished") deadline = performance.now() + this.#timeout;
          else await this.#beforeRetry(request, error, deadline);
        }
      }
    } catch (error) {
      // Whatever stopped a later try, an earlier one may have run.
      throw unknown ?? error;
    } finally {
      if (--this.#calls === 0 && this.#closed) this.#drained.resolve();
    }
  }

  /** Makes the next call connect anew. */
  reset(): void {
    this.#connection?.retire();
  }

  /** Lets the calls that were sent finish, unless `abandon` is set, and disconnects. */
  async close({ abandon = false } = {}): Promise<void> {
    this.#closed = true;
    if (abandon) {
      this.#watchdog.stop();
      this.#connection?.destroy();
    }
    await this.#connecting;
    if (abandon) this.#connection?.destroy();
    if (this.#calls > 0) await this.#drained.promise;
    this.#connection?.destroy();
  }

  get #isReady(): boolean {
    return this.#connection?.isReady === true && this.#endpoint.owner?.isOpen !== false;
  }

  /**
   * The server may have hung up while this thread was busy. A write would then go out, and nobody
   * could say whether it had run. Only a reply shows that it has not: no number of turns of the
   * event loop is sure to have read the socket.
   */
  async #check(connection: Connection): Promise<Error | undefined> {
    const failure = await this.#probe(connection);
    this.#connecting = undefined;
    if (failure === undefined || isReply(failure)) return undefined;
    if (connection.fellSilent) this.#leave(connection);
    else connection.retire();
    return failure;
  }

  #leave(connection: Connection): void {
    this.#shunned = connection.borrowed ?? this.#shunned;
    connection.retire();
  }

  async #beforeRetry(request: Request, error: Error, deadline: number): Promise<void> {
    this.#throwIfFinal(request, error, deadline);
    await sleep(RETRY_MS);
    request.signal?.throwIfAborted();
  }

  async #ready(request: Request, deadline: number): Promise<void> {
    while (true) {
      if (this.#closed) throw disposedError(request.action);
      const failure = await (this.#connecting ??= this.#connect());
      request.signal?.throwIfAborted();
      if (this.#isReady) return;
      if (failure === undefined) continue;
      // A first connection that fails is more likely a wrong address than an outage.
      const hopeless = !(this.#endpoint.owner?.isOpen ?? this.#wasConnected);
      this.#throwIfFinal(request, failure, hopeless ? 0 : deadline);
    }
  }

  /** Ends a call, unless it may be tried again after `error`. */
  #throwIfFinal(request: Request, error: Error, deadline: number): void {
    const cannot = (verb: string) =>
      `Cannot ${request.action}: ${this.#account(request, verb, error)}`;
    if (fateOf(error) === "refused") throw new RedisDequeError(cannot("answered"));
    if (this.#closed) throw disposedError(request.action);
    if (performance.now() >= deadline) throw new UnreachableError(cannot("is unreachable"));
  }

  /** One attempt. It gives its failure, after a pause. */
  async #connect(): Promise<Error | undefined> {
    this.reset();
    try {
      await this.#connectTo(await this.#locate());
      if (!this.#isReady) throw new Error("the connection was closed");
      this.generation++;
      return undefined;
    } catch (error) {
      // The user's client and one of ours get their tries in turn, until either works.
      if (this.#connection?.fellSilent) this.#leave(this.#connection);
      if (!this.#connection?.borrowed) this.#shunned = undefined;
      this.reset();
      if (!this.#closed) await sleep(RETRY_MS);
      return error as Error;
    } finally {
      this.#connecting = undefined;
    }
  }

  async #locate(): Promise<Node> {
    if (this.#endpoint.owner?.isOpen === false) throw new Error("the client is closed");
    const search = new AbortController();
    try {
      const node = this.#endpoint.locate(this.#key, search.signal);
      return await this.#watchdog.guard(Promise.resolve(node));
    } finally {
      search.abort();
      this.#watchdog.stop();
    }
  }

  async #connectTo(node: Node): Promise<void> {
    const connection = this.#connection = new Connection(node, {
      timeout: this.#timeout,
      blockMs: this.#blockMs,
      borrow: this.#blockMs === 0 && node.shared !== this.#shunned,
      unobtrusive: this.#endpoint.owner !== undefined,
    });
    await connection.connect();
    // A server accepts connections while it loads its data, has too many, or lacks the slot.
    const refusal = await this.#probe(connection);
    this.#wasConnected ||= !refusal?.message.startsWith("MOVED ");
    if (refusal && !refusal.message.startsWith("ASK ")) throw refusal;
  }

  /** A command that changes nothing, and that every user of a deque may send. Gives its failure. */
  async #probe(connection: Connection): Promise<Error | undefined> {
    const failure = await connection.send(["EXISTS", this.#key]).then(() => undefined, (e) => e);
    // Other replies can come with this one, and their callers would overtake the calls that wait.
    await new Promise<void>(nextTurn);
    return failure;
  }

  /** What the server did. The client's error is not kept as a cause: it could show the password. */
  #account({ payload }: Request, verb: string, error: Error): string {
    const text = explain(error, payload), { address, password } = this.#endpoint;
    return `Redis at ${address} ${verb}: ${password ? text.replaceAll(password, "***") : text}`;
  }
}
