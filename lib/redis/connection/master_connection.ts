// A connection to the master of one key, made again whenever it is lost or the master changes. A
// command is sent a second time only if it is known not to have run, or if that does no harm.
//
// Calls go out in the order in which they were made. Once one cannot go out, or comes back to be
// sent again, all later ones are held behind it, and `#recover` alone sends until none is left.
// Calls are also held while the reply window is full, and go out as it empties.

import { sleep } from "../../runtime/server_side.ts";
import {
  disposedError,
  RedisDequeError,
  UnknownOutcomeError,
  UnreachableError,
} from "../errors.ts";
import type { Client } from "./client.ts";
import { Connection, type Node } from "./connection.ts";
import type { Endpoint } from "./endpoint.ts";
import { classifyFailure, explain, isReply, isRoutine, type Sent } from "./failure.ts";
import { NO_RESERVATION, ReplyWindow, type Reservation } from "./reply_window.ts";
import { silenceError, Watchdog } from "./watchdog.ts";

export const RETRY_MS = 100;
/** Well under a second, the least time after which a server closes an idle connection. */
const IDLE_MS = 500;

/** What running a command does: nothing that matters, the same however often, or more each time. */
export type Effect = "none" | "idempotent" | "cumulative";

export interface Request extends Sent {
  /** Completes "Cannot ...". */
  readonly action: string;
  readonly effect: Effect;
  /** Gives up while the command is still unsent. */
  readonly signal?: AbortSignal;
  /** The most elements that the reply can hold, if any. */
  readonly elements?: number;
  /**
   * `halted` is the last halt that this has heard of, or "" if no earlier call is in flight.
   * Such a call can overtake none, so it is never turned away, however often other clients halt.
   */
  send(connection: Connection, halted: string, reservation: Reservation): Promise<unknown>;
}

interface Call extends PromiseWithResolvers<unknown> {
  readonly request: Request;
  /** Its place in the order. */
  readonly number: number;
  readonly start: number;
  deadline: number;
  /** Of its latest try. */
  reservation: Reservation;
  /** Set once a try may have run, and then reported whatever stops a later one. */
  unknown?: Error;
}

export class MasterConnection {
  readonly #endpoint: Endpoint;
  readonly #key: string;
  readonly #timeout: number;
  readonly #blockMs: number;
  /** Times the search for the master. */
  readonly #watchdog: Watchdog;
  readonly #window = new ReplyWindow();
  #connection: Connection | undefined;
  /** A client of the user's that is stuck with a server that no longer serves. */
  #avoided: Client | undefined;
  #wasConnected = false;
  /** When the last call that succeeded had begun. */
  #lastAnswered = 0;
  /** No held call times out before this, since its wait so far was for the reply window. */
  #leastDeadline = 0;
  #callsMade = 0;
  /** The highest number of a call that has succeeded. */
  #latestRun = 0;
  #inFlight = 0;
  /** Resolved when no call is in flight any more. */
  #drained: PromiseWithResolvers<void> | undefined;
  /** The calls that have come back to be sent again, in any order. All precede those held. */
  readonly #returned: { call: Call; error: Error }[] = [];
  /** The calls that wait to be sent, in their order. */
  #held: Call[] = [];
  #recovery: Promise<void> | undefined;
  #closed = false;
  /** How many connections it has made. */
  generation = 0;
  /** What the last AGAIN said. It changes only while calls are held, so none can slip by with it. */
  halted = "0";

  /**
   * Every command is for the slot of `key`. One whose commands block, for `blockMs` at most,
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
    return this.#recovery === undefined && this.#isReady;
  }

  call(request: Request): Promise<unknown> {
    if (this.#closed) return Promise.reject(disposedError(request.action));
    const start = performance.now(), deadline = this.#blockMs > 0 ? start : start + this.#timeout;
    const { promise, resolve, reject } = Promise.withResolvers();
    const number = ++this.#callsMade, reservation = NO_RESERVATION;
    const call = { request, number, start, deadline, reservation, promise, resolve, reject };
    const mayBeStale = request.effect === "cumulative" && start - this.#lastAnswered > IDLE_MS;
    const isClear = this.isConnected && !mayBeStale;
    if (isClear && this.#held.length === 0 && this.#reserve(call)) this.#send(call);
    else {
      this.#held.push(call);
      if (!isClear) this.#recovery ??= this.#recover({ check: this.#isReady });
    }
    return promise;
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
      await this.#recovery;
      this.#connection?.destroy();
    }
    while (this.#recovery || this.#inFlight > 0) await (this.#recovery ?? this.#untilDrained());
    this.#connection?.destroy();
  }

  get #isReady(): boolean {
    return this.#connection?.isReady === true && this.#endpoint.owner?.isOpen !== false;
  }

  #untilDrained(): Promise<void> {
    return (this.#drained ??= Promise.withResolvers()).promise;
  }

  #reserve(call: Call): boolean {
    const reservation = this.#window.reserve(call.request.elements);
    call.reservation = reservation ?? NO_RESERVATION;
    return reservation !== undefined;
  }

  /** With no call in flight, the first always goes. */
  #sendHeld(most = Infinity): void {
    const end = this.#held.findIndex((call, i) => i === most || !this.#reserve(call));
    for (const call of this.#held.splice(0, end < 0 ? Infinity : end)) this.#send(call);
  }

  async #send(call: Call): Promise<void> {
    const connection = this.#connection!, halted = this.#inFlight > 0 ? this.halted : "";
    let reply: unknown;
    this.#inFlight++;
    try {
      call.resolve(reply = await call.request.send(connection, halted, call.reservation));
      this.#lastAnswered = call.start;
      this.#latestRun = Math.max(this.#latestRun, call.number);
    } catch (error) {
      this.#onFailure(call, connection, error as Error);
    }
    this.#window.release(call.reservation, reply);
    if (--this.#inFlight === 0) this.#onDrained();
    else if (this.#held.length > 0 && this.#window.isHalfFree && this.isConnected) this.#refill();
  }

  #onDrained(): void {
    this.#drained?.resolve();
    this.#drained = undefined;
    if (this.#recovery || this.#held.length === 0) return;
    if (!this.#isReady) return void (this.#recovery = this.#recover());
    this.#refill();
  }

  /** Sends calls that have waited only for the reply window. */
  #refill(): void {
    this.#leastDeadline = performance.now() + this.#timeout;
    this.#sendHeld();
  }

  #onFailure(call: Call, connection: Connection, error: Error): void {
    const { request } = call, kind = classifyFailure(error);
    if (kind === "misdirected" || connection.fellSilent) this.#leave(connection);
    // The server has forgotten a script, or may have turned one away without learning it.
    connection.scripts.clear();
    if (kind === "refused") return fail(call, this.#finalError(request, error, 0));
    if (kind === "unknown" && request.effect !== "none") {
      const what = this.#describeFailure(request, "did not reply", error);
      call.unknown = new UnknownOutcomeError(
        `The outcome of ${request.action} is unknown: ${what}`,
      );
      if (request.effect === "cumulative") return call.reject(call.unknown);
    }
    if (kind === "unfinished") {
      this.halted = error.message.split(" ")[1];
      call.deadline = performance.now() + this.#timeout;
    }
    this.#returned.push({ call, error });
    this.#recovery ??= this.#recover();
  }

  /** Ends once the held calls can go out. It always awaits something, so it ends after it is set. */
  async #recover({ check = false } = {}): Promise<void> {
    if (check) this.#failHeld(await this.#check(this.#connection!));
    let failure: Error | undefined;
    do {
      // A call in flight may yet come back, and must then go first.
      if (this.#inFlight > 0) await this.#untilDrained();
      failure = this.#holdReturned();
      if (failure && !isRoutine(failure)) {
        this.#failHeld(failure);
        if (this.#held.length > 0) await sleep(RETRY_MS);
      }
      while (this.#held.length > 0 && !this.#isReady) {
        const error = await this.#connect();
        // A first connection that fails is more likely a wrong address than an outage.
        this.#failHeld(error, { isFinal: !(this.#endpoint.owner?.isOpen ?? this.#wasConnected) });
      }
      this.#failHeld();
      // After a failure the first goes alone, since the server could refuse it and take the next.
      this.#sendHeld(failure ? 1 : Infinity);
    } while (failure);
    this.#recovery = undefined;
  }

  /** Puts the calls that have come back in front of those held, and gives the reason. */
  #holdReturned(): Error | undefined {
    const returned = this.#returned.splice(0).sort((a, b) => a.call.number - b.call.number);
    const fault = returned.find(({ error }) => !isRoutine(error))?.error;
    const again: Call[] = [];
    for (const { call } of returned) {
      // A later call that was already on its way has run, so it is too late for this one.
      const isOvertaken = fault && call.number < this.#latestRun;
      if (isOvertaken) fail(call, this.#finalError(call.request, fault, 0));
      else again.push(call);
    }
    this.#held = again.concat(this.#held);
    return fault ?? returned[0]?.error;
  }

  /** Fails the held calls that are aborted, or may not be tried again after `error`. */
  #failHeld(error?: Error, { isFinal = false } = {}): void {
    this.#held = this.#held.filter((call) => {
      const { request } = call, deadline = Math.max(call.deadline, this.#leastDeadline);
      const final = error && this.#finalError(request, error, isFinal ? 0 : deadline);
      if (request.signal?.aborted) fail(call, request.signal.reason);
      else if (final) fail(call, final);
      else return true;
    });
  }

  /**
   * The server may have hung up while this thread was busy. A write would then go out, and nobody
   * could say whether it had run. Only a reply shows that it has not: no number of turns of the
   * event loop is sure to have read the socket.
   */
  async #check(connection: Connection): Promise<Error | undefined> {
    const failure = await this.#probe(connection);
    if (failure === undefined || isReply(failure)) return undefined;
    if (connection.fellSilent) this.#leave(connection);
    else connection.retire();
    return failure;
  }

  #leave(connection: Connection): void {
    this.#avoided = connection.shared ?? this.#avoided;
    connection.retire();
  }

  /** What ends a call, unless it may be tried again after `error`. */
  #finalError(request: Request, error: Error, deadline: number): Error | undefined {
    const cannot = (verb: string) =>
      `Cannot ${request.action}: ${this.#describeFailure(request, verb, error)}`;
    if (classifyFailure(error) === "refused") return new RedisDequeError(cannot("answered"));
    if (this.#closed) return disposedError(request.action);
    if (performance.now() >= deadline) return new UnreachableError(cannot("is unreachable"));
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
      if (!this.#connection?.shared) this.#avoided = undefined;
      this.reset();
      if (!this.#closed) await sleep(RETRY_MS);
      return error as Error;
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
      useShared: this.#blockMs === 0 && node.shared !== this.#avoided,
      unrefWhenIdle: this.#endpoint.owner !== undefined,
    });
    await connection.connect();
    // A server accepts connections while it loads its data, has too many, or lacks the slot.
    const refusal = await this.#probe(connection);
    this.#wasConnected ||= !refusal?.message.startsWith("MOVED ");
    if (refusal && !refusal.message.startsWith("ASK ")) throw refusal;
  }

  /** A command that changes nothing, and that every user of a deque may send. Gives its failure. */
  #probe(connection: Connection): Promise<Error | undefined> {
    return connection.send(["EXISTS", this.#key]).then(() => undefined, (error) => error);
  }

  /** What the server did. The client's error is not kept as a cause: it could show the password. */
  #describeFailure(request: Request, verb: string, error: Error): string {
    return `Redis at ${this.#endpoint.address} ${verb}: ${explain(error, request)}`;
  }
}

function fail(call: Call, reason: unknown): void {
  call.reject(call.unknown ?? reason);
}
