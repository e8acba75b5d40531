// One connection to one server, for as long as it serves. It sends nothing twice.

import { nextTurn } from "../../runtime/event_loop.ts";
import { type Argument, type Client, UnsentCommands } from "./client.ts";
import { isReply, withoutPassword } from "./failure.ts";
import { silenceError, Watchdog } from "./watchdog.ts";

/** After this much silence, others are asked whether the server is still the master. */
const SUSPICION_MS = 500;

/** A server to connect to. */
export interface Node {
  /** The user's own connection to it, if that may be used. It is never closed or blocked here. */
  readonly shared?: Client;
  /** A new client, not yet connected. Its socket ends with `signal`. */
  create(signal: AbortSignal): Client;
  /** Whether it is known, without asking, that another server has taken its place. */
  isReplaced?(): boolean;
  /** Asks the same of others. */
  askIfReplaced?(signal: AbortSignal): Promise<boolean>;
}

export interface ConnectionOptions {
  /** Milliseconds of silence after which the calls in flight fail. */
  readonly timeout: number;
  /** How long a command may block, which is no silence. */
  readonly blockMs?: number;
  /** Uses the node's shared client. */
  readonly useShared?: boolean;
  /** Keeps the process alive only while a call is in flight. */
  readonly unrefWhenIdle?: boolean;
}

export class Connection {
  /** The user's client, if that is what it uses. */
  readonly shared: Client | undefined;
  /** The hashes of the scripts that it has sent in full, and that the server should know. */
  readonly scripts = new Set<string>();
  readonly #node: Node;
  readonly #options: ConnectionOptions;
  readonly #client: Client;
  readonly #unsent: UnsentCommands;
  readonly #watchdog: Watchdog;
  readonly #unrefs: boolean;
  readonly #lifetime = new AbortController();
  #masterCheck: AbortController | undefined;
  #state: "serving" | "retired" | "destroyed" = "serving";
  /** Whether it was given up for its silence. */
  fellSilent = false;

  constructor(node: Node, options: ConnectionOptions) {
    this.#node = node;
    this.#options = options;
    this.shared = options.useShared ? node.shared : undefined;
    // The errors of a client also reach the commands that they concern.
    this.#client = this.shared ?? node.create(this.#lifetime.signal).on("error", () => {});
    this.#unsent = UnsentCommands.of(this.#client);
    this.#unrefs = !this.shared && options.unrefWhenIdle === true;
    this.#watchdog = new Watchdog(options.timeout, {
      onSilence: (milliseconds) => this.#onSilence(milliseconds - (options.blockMs ?? 0)),
      onIdle: () => this.#onIdle(),
    });
  }

  get isReady(): boolean {
    return this.#state === "serving" && this.#client.isReady && !this.#node.isReplaced?.();
  }

  async connect(): Promise<void> {
    try {
      if (!this.shared) await this.#guard(this.#client.connect());
    } catch (error) {
      throw withoutPassword(error as Error, this.#client.options.password);
    }
    if (!this.isReady) throw new Error("the client is not connected");
  }

  send(command: Argument[]): Promise<unknown> {
    return this.#guard(this.#client.sendCommand(command, this.#unsent.options));
  }

  /**
   * MULTI and EXEC. It rejects with the first error among the replies. The client's own `multi`
   * turns bytes into text in versions before 6.4.
   */
  async transact(commands: Argument[][]): Promise<unknown[]> {
    const options = { ...this.#unsent.options, chainId: Symbol() };
    const sent = [["MULTI"], ...commands, ["EXEC"]]
      .map((command) => this.#guard(this.#client.sendCommand(command, options)));
    const outcomes = await Promise.allSettled(sent);
    const exec = outcomes.at(-1)!;
    if (exec.status === "fulfilled") {
      if (exec.value === null) throw new Error("EXECABORT a key that the client watched changed");
      const replies = exec.value as unknown[];
      const error = replies.find((reply) => reply instanceof Error);
      if (error) throw error;
      return replies;
    }
    // A command that the server would not queue has doomed the transaction, and says why.
    const errors = outcomes.flatMap((each) => each.status === "rejected" ? [each.reason] : []);
    const error: Error = errors.find(isReply) ?? exec.reason;
    const reason = /^EXECABORT .* because of: (.*)/.exec(error.message)?.[1];
    throw reason ? new Error(reason) : error;
  }

  /** Takes no more calls, and ends when those in flight have their replies. */
  retire(): void {
    if (this.#state === "serving") this.#state = "retired";
    if (this.#watchdog.isIdle) this.destroy();
  }

  destroy(error?: Error): void {
    this.#watchdog.stop(error);
    this.#masterCheck?.abort();
    if (this.#state === "destroyed") return;
    this.#state = "destroyed";
    try {
      if (!this.shared) this.#client.destroy();
    } catch {
      // Some versions refuse to destroy a client that has lost its connection.
    }
    this.#lifetime.abort();
  }

  #guard<R>(reply: Promise<R>): Promise<R> {
    if (this.#unrefs && this.#watchdog.isIdle) this.#client.ref();
    return this.#watchdog.guard(reply);
  }

  #onIdle(): void {
    if (this.#state !== "serving") this.destroy();
    else if (this.#unrefs) this.#client.unref();
  }

  #onSilence(milliseconds: number): void {
    const { timeout } = this.#options;
    if (milliseconds >= timeout) this.#giveUp(silenceError(timeout));
    else if (milliseconds >= SUSPICION_MS && !this.#masterCheck) this.#checkMaster();
  }

  async #checkMaster(): Promise<void> {
    const { signal } = this.#masterCheck = new AbortController();
    const replaced = this.#node.isReplaced?.() ||
      await this.#node.askIfReplaced?.(signal).catch(() => false);
    this.#masterCheck = undefined;
    if (replaced && !signal.aborted) this.#giveUp(new Error("another server has taken its place"));
  }

  #giveUp(error: Error): void {
    this.fellSilent = true;
    // The user's connection lives on, so a transaction that it has begun must be sent to its end.
    if (this.shared) return this.destroy(error);
    this.retire();
    this.#unsent.withdraw();
    nextTurn(() => this.destroy(error));
  }
}
