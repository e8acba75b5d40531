import { describe } from "../../internal/arguments.ts";
import { ELT_TYPES, type EltType } from "../../codec/elt_type.ts";
import type { Buffer } from "../../runtime/server_side.ts";
import type { Argument } from "../connection/client.ts";
import type { Connection } from "../connection/connection.ts";
import type { Endpoint } from "../connection/endpoint.ts";
import { RedisDequeError } from "../errors.ts";
import { FORMAT_VERSION, KEY_KINDS, stemOf } from "./keys.ts";
import { type Effect, MasterConnection, type Request } from "../connection/master_connection.ts";
import type { Script } from "./lua.ts";
import * as scripts from "./scripts.ts";

/** How long a wait blocks before it looks again, for elements that other programs have pushed. */
const BLOCK_MS = 1000;

export interface DequeSettings {
  eltType: EltType;
  cap: number;
}

interface RunOptions {
  /** Gives up while the script is still unsent. */
  signal?: AbortSignal;
  /** The end of one more key for the script, after the deque's own. */
  extraKey?: string;
  /** In place of the script's own, for a caller that can tell a repeat. */
  effect?: Effect;
  /** The most elements that the reply can hold. Unless that is Infinity, the script must `fit`. */
  elements?: number;
}

/** The keys of one deque, and the connections to them. */
export class Store {
  readonly endpoint: Endpoint;
  readonly serverTimeout: number;
  readonly #name: string;
  readonly #stem: string;
  readonly #keys: string[];
  readonly #connection: MasterConnection;
  /** Blocking gets a connection of its own, made on first use, so that it holds up no other call. */
  readonly #blockingConnection: MasterConnection;
  readonly #lifetime = new AbortController();
  /** What the scripts compare with the stored settings, once the deque is open. */
  #signature = "";
  #deferred: (() => void) | undefined;
  #watchedGeneration = 0;

  constructor(endpoint: Endpoint, name: string, serverTimeout: number) {
    this.endpoint = endpoint;
    this.serverTimeout = serverTimeout;
    this.#name = name;
    this.#stem = stemOf(endpoint.keyPrefix, name);
    this.#keys = Object.keys(KEY_KINDS).map((key) => this.#stem + key);
    this.#connection = new MasterConnection(endpoint, this.#keys[0], serverTimeout);
    this.#blockingConnection = new MasterConnection(
      endpoint,
      this.#keys[0],
      serverTimeout,
      BLOCK_MS,
    );
  }

  get itemsKey(): string {
    return this.#keys[1];
  }

  /** Aborted by `disconnect`. */
  get lifetime(): AbortSignal {
    return this.#lifetime.signal;
  }

  get isConnected(): boolean {
    return this.#connection.isConnected;
  }

  /** Runs `send` in a microtask, or before any other call if that comes first. */
  sendSoon(send: () => void): void {
    this.#sendDeferred();
    this.#deferred = send;
    Promise.resolve().then(() => this.#sendDeferred());
  }

  /** Creates the deque if need be. A setting that is not `wanted` is taken as it is stored. */
  async open(
    wanted: Partial<DequeSettings>,
    action = `open deque ${describe(this.#name)}`,
  ): Promise<DequeSettings> {
    const initial = [wanted.eltType ?? "value", `${wanted.cap ?? -1}`, `${!!wanted.eltType}`];
    const reply = await this.run<unknown[]>(action, scripts.open, initial);
    const [version, eltType, cap, halted] = reply.map(String);
    const stored = { eltType: eltType as EltType, cap: Number(cap) };
    if (version !== FORMAT_VERSION) {
      const readable = `this release reads version ${FORMAT_VERSION}`;
      throw new RedisDequeError(`Cannot ${action}: it has format version ${version}; ${readable}`);
    }
    if (!ELT_TYPES.includes(stored.eltType) || !/^(-1|\d+)$/.test(cap)) {
      throw new RedisDequeError(`Cannot ${action}: the settings in ${this.#keys[0]} are damaged`);
    }
    for (const option of ["eltType", "cap"] as const) {
      if (wanted[option] === undefined || wanted[option] === stored[option]) continue;
      const [has, received] = [stored[option], wanted[option]].map(describe);
      throw new TypeError(
        `Cannot ${action}: it exists with ${option} ${has}, received ${received}`,
      );
    }
    this.#signature = `${version} ${eltType} ${cap}`;
    if (/^\d+$/.test(halted)) this.#connection.halted = halted;
    return stored;
  }

  /** In place of `open`, for a deque that is known to exist. It makes no call. */
  assume({ eltType, cap }: DequeSettings): void {
    this.#signature = `${FORMAT_VERSION} ${eltType} ${cap}`;
  }

  /** One round trip, and one atomic step. */
  run<Reply>(
    action: string,
    script: Script,
    args: readonly Argument[] = [],
    { signal, extraKey, elements, effect = script.effect }: RunOptions = {},
  ): Promise<Reply> {
    this.#sendDeferred();
    const keys = extraKey === undefined ? this.#keys : [...this.#keys, this.#stem + extraKey];
    const send: Request["send"] = (connection, halted, { bytes, isBinding }) => {
      const known = connection.scripts.has(script.sha);
      connection.scripts.add(script.sha);
      const head = known ? ["EVALSHA", script.sha] : ["EVAL", script.source];
      return connection.send(this.#command(head, keys, args, halted, isBinding ? bytes : ""));
    };
    const request = {
      action,
      effect,
      signal,
      elements,
      payload: args,
      script: script.source,
      send,
    };
    return this.#connection.call(request) as Promise<Reply>;
  }

  /**
   * As `run`, with a `command` before the script in the same step. The command is wrong without the
   * script, so the server's script cache is not relied on.
   */
  async runAfter<Reply>(
    action: string,
    command: Argument[],
    { source, effect }: Script,
    args: readonly Argument[],
  ): Promise<Reply> {
    this.#sendDeferred();
    const send = (connection: Connection, halted: string) =>
      connection.transact([command, this.#command(["EVAL", source], this.#keys, args, halted)]);
    const replies = await this.#connection.call({ action, effect, payload: command, send });
    return (replies as Reply[])[1];
  }

  /** Makes every key end `milliseconds` from now, also those that are made later. */
  async expire(milliseconds: number): Promise<void> {
    await this.run("set expiry", scripts.expire, [String(milliseconds)]);
  }

  /** Blocks until there is a signal after `lastId`, for `milliseconds` or BLOCK_MS at most. */
  async awaitSignal(lastId: Argument, milliseconds: number): Promise<void> {
    const limit = String(Math.min(milliseconds, BLOCK_MS));
    await this.#block(["XREAD", "BLOCK", limit, "STREAMS", `${this.#stem}signal`, lastId]);
  }

  /**
   * Removes up to `count` elements, or gives none after BLOCK_MS. It is for a deque without leases
   * or a cap, whose elements are sent again if they are lost: an outage can lose some.
   */
  async popBlocking(count: number): Promise<Buffer[]> {
    const from = ["1", this.itemsKey, "LEFT", "COUNT", String(count)];
    const reply = await this.#block(["BLMPOP", String(BLOCK_MS / 1000), ...from]);
    return (reply as [key: Buffer, elements: Buffer[]] | null)?.[1] ?? [];
  }

  async disconnect(): Promise<void> {
    this.#sendDeferred();
    const closing = [this.#connection.close(), this.#blockingConnection.close({ abandon: true })];
    this.#lifetime.abort();
    await Promise.all(closing);
  }

  #block(command: Argument[]): Promise<unknown> {
    // The blocking connection may be left with a server that is no longer the master.
    if (this.#watchedGeneration !== this.#connection.generation) this.#blockingConnection.reset();
    this.#watchedGeneration = this.#connection.generation;
    const send = (connection: Connection) => connection.send(command);
    return this.#blockingConnection.call({ action: "wait", effect: "none", send });
  }

  #sendDeferred(): void {
    const send = this.#deferred;
    this.#deferred = undefined;
    send?.();
  }

  #command(
    head: Argument[],
    keys: string[],
    args: readonly Argument[],
    halted: string,
    allowedBytes: number | "" = "",
  ): Argument[] {
    return head.concat(
      String(keys.length),
      keys,
      `${this.#signature}@${halted}@${allowedBytes}`,
      args,
    );
  }
}
