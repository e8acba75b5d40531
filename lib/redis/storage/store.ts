import { describe } from "../../internal/arguments.ts";
import { ELT_TYPES, type EltType } from "../../codec/elt_type.ts";
import type { Argument, Connection, Endpoint } from "../connection/endpoint.ts";
import { RedisDequeError } from "../errors.ts";
import { FORMAT_VERSION, keysOf } from "./keys.ts";
import { Link } from "../connection/link.ts";
import type { Script } from "./lua.ts";
import * as scripts from "./scripts.ts";

/** How long a wait blocks before it looks again, for elements that other programs have pushed. */
const BLOCK_MS = 1000;

export interface Settings {
  eltType: EltType;
  cap: number;
}

interface ScriptCall {
  script: Script;
  args?: readonly Argument[];
}

/** The keys of one deque, and the connections to them. */
export class Store {
  readonly #name: string;
  readonly #keys: string[];
  readonly #link: Link;
  /** Blocking gets a connection of its own, made on first use, so that it holds up no other call. */
  readonly #blockingLink: Link;
  /** The scripts that each connection has been sent in full. */
  readonly #sent = new WeakMap<Connection, Set<Script>>();
  /** What the scripts compare with the stored settings. */
  #signature = FORMAT_VERSION;
  #deferred: (() => void) | undefined;

  constructor(endpoint: Endpoint, name: string, serverTimeout: number) {
    this.#name = name;
    this.#keys = keysOf(endpoint.keyPrefix, name);
    this.#link = new Link(endpoint, this.#keys[0], serverTimeout, endpoint.borrowed);
    this.#blockingLink = new Link(endpoint, this.#keys[0], serverTimeout + BLOCK_MS);
  }

  get itemsKey(): string {
    return this.#keys[1];
  }

  get isConnected(): boolean {
    return this.#link.isConnected;
  }

  /** Runs `send` in a microtask, or before any other call if that comes first. */
  sendSoon(send: () => void): void {
    this.#sendDeferred();
    this.#deferred = send;
    Promise.resolve().then(() => this.#sendDeferred());
  }

  /** Creates the deque if need be. A setting that is not `wanted` is taken as it is stored. */
  async open(wanted: Partial<Settings>): Promise<Settings> {
    const action = `open deque ${describe(this.#name)}`;
    const initial = [wanted.eltType ?? "value", String(wanted.cap ?? -1)];
    const reply = await this.run<unknown[]>(action, scripts.open, initial);
    const [version, eltType, cap] = reply.map(String);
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
    return stored;
  }

  /** One round trip. */
  run<Reply>(
    action: string,
    script: Script,
    args: readonly Argument[] = [],
    signal?: AbortSignal,
  ): Promise<Reply> {
    this.#sendDeferred();
    const send = (connection: Connection, forgotten: boolean) =>
      connection.send(this.itemsKey, this.#evalCommand(connection, forgotten, { script, args }));
    const { repeatable } = script;
    return this.#link.call({ action, repeatable, signal, send }) as Promise<Reply>;
  }

  /**
   * One round trip and one atomic step, repeated only if its script may be. A full server refuses
   * every transaction; `whenFull` is then run in its place, and must give the same replies.
   */
  transact(
    action: string,
    steps: (ScriptCall | Argument[])[],
    whenFull?: ScriptCall,
  ): Promise<unknown[]> {
    this.#sendDeferred();
    const send = (connection: Connection, forgotten: boolean) => {
      const command = (step: ScriptCall | Argument[]) =>
        "script" in step ? this.#evalCommand(connection, forgotten, step) : step;
      return connection.transact(this.itemsKey, steps.map(command)).catch((error: Error) => {
        if (!whenFull || !error.message.startsWith("OOM")) throw error;
        return connection.send(this.itemsKey, command(whenFull));
      });
    };
    const repeatable = steps.some((step) => "script" in step && step.script.repeatable);
    return this.#link.call({ action, repeatable, send }) as Promise<unknown[]>;
  }

  /** Blocks until there is a signal after `lastId`, for `milliseconds` or BLOCK_MS at most. */
  async awaitSignal(lastId: Argument, milliseconds: number): Promise<void> {
    const limit = String(Math.min(milliseconds, BLOCK_MS));
    const command = ["XREAD", "BLOCK", limit, "STREAMS", this.#keys.at(-1)!, lastId];
    const send = (connection: Connection) => connection.send(this.itemsKey, command);
    // Not repeatable: after a reconnect the caller must look at the deque again.
    await this.#blockingLink.call({ action: "wait", repeatable: false, send });
  }

  async disconnect(): Promise<void> {
    this.#sendDeferred();
    await Promise.all([this.#link.close(), this.#blockingLink.close({ abandon: true })]);
  }

  #sendDeferred(): void {
    const send = this.#deferred;
    this.#deferred = undefined;
    send?.();
  }

  #evalCommand(connection: Connection, forgotten: boolean, call: ScriptCall): Argument[] {
    const { script, args = [] } = call;
    const sent = this.#sent.get(connection) ?? new Set();
    if (forgotten) sent.clear();
    const cached = sent.has(script) && !script.mustRun;
    if (!cached) this.#sent.set(connection, sent.add(script));
    const head: Argument[] = cached ? ["EVALSHA", script.sha] : ["EVAL", script.source];
    return head.concat(String(this.#keys.length), this.#keys, this.#signature, args);
  }
}
