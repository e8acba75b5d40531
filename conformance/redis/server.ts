// Real redis-server processes for tests and benchmarks, each on a free loopback port.

import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { HOST, onFreePorts, type Reservation, reservePort } from "./ports.ts";

export { HOST };

/** Milliseconds after which a test gives up on a server. It is long, for machines under load. */
export const PATIENCE = 60_000;
/** Each write is in the file before its reply, which outlasts a kill. No disk is waited for. */
export const DURABLE = { appendonly: "yes", appendfsync: "no" };
const PERMISSIONS = ["run", "net", "env", "read", "write"] as const;
const INSTALL_HINT =
  "redis-server is not installed (apt-get install redis-server, brew install redis)";

/** Why a server cannot be started here, if it cannot. */
export function obstacle(): string | undefined {
  const granted = (name: typeof PERMISSIONS[number]) =>
    Deno.permissions.querySync({ name }).state === "granted";
  if (!PERMISSIONS.every(granted)) return "they need --allow-all";
  try {
    new Deno.Command("redis-server", { args: ["--version"] }).outputSync();
    return undefined;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return INSTALL_HINT;
    throw error;
  }
}

/** For a caller that cannot hold a reservation. */
export function freePort(): number {
  using reservation = reservePort();
  return reservation.port;
}

/** Polls a state of another process that sends no event, until it holds. */
export async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = performance.now() + PATIENCE;
  for (let pause = 5; !await holds(); pause = Math.min(2 * pause, 100)) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${what}`);
    await sleep(pause);
  }
}

const BASE = { save: "", "repl-diskless-sync-delay": "0" };

/** Lines of redis.conf. A function is given the server's port. */
export type Config = Record<string, string> | ((port: number) => Record<string, string>);

export interface Setup {
  /** A port that others already know. The server releases it. By default it is any free one. */
  reservation?: Reservation;
  /** Text to put in the server's folder, by file name. */
  files?: Record<string, string>;
  /** Runs it as a Sentinel, with these lines as its file. */
  sentinel?: string[];
}

export class Server implements AsyncDisposable {
  readonly #directory = Deno.makeTempDirSync({ prefix: "cloister-redis-" });
  readonly #config: Config;
  readonly #firstArgs: string[] = [];
  readonly #reservation: Reservation;
  readonly #onUnload = () => {
    this.signal("SIGKILL");
    this.#removeFiles();
  };
  #process: Deno.ChildProcess | undefined;
  #exited: Promise<unknown> = Promise.resolve();
  #disposal: Promise<void> | undefined;
  readonly port: number;
  /** What it has printed since its last start. */
  log = "";

  private constructor(
    config: Config,
    { reservation = reservePort(), files = {}, sentinel }: Setup,
  ) {
    this.#config = config;
    this.#reservation = reservation;
    this.port = reservation.port;
    if (sentinel) {
      files = { ...files, "sentinel.conf": sentinel.join("\n") + "\n" };
      this.#firstArgs = [`${this.#directory}/sentinel.conf`, "--sentinel"];
    }
    for (const [name, text] of Object.entries(files)) {
      Deno.writeTextFileSync(`${this.#directory}/${name}`, text);
    }
    addEventListener("unload", this.#onUnload);
  }

  static start(config: Config = {}, setup: Setup = {}): Promise<Server> {
    const start = () => Server.#start(config, setup);
    return setup.reservation ? start() : onFreePorts(start);
  }

  static async #start(config: Config, setup: Setup): Promise<Server> {
    const server = new Server(config, setup);
    try {
      await server.restart();
      return server;
    } catch (error) {
      await server[Symbol.asyncDispose]();
      throw error;
    }
  }

  get address(): string {
    return `${HOST}:${this.port}`;
  }

  get url(): string {
    return `redis://${this.address}`;
  }

  /** Starts it on the same port and files, and waits until it is ready. */
  async restart(): Promise<void> {
    const extra = typeof this.#config === "function" ? this.#config(this.port) : this.#config;
    const config = { bind: HOST, port: `${this.port}`, dir: this.#directory, ...BASE, ...extra };
    const args = Object.entries(config).flatMap(([name, value]) => [`--${name}`, value]);
    args.unshift(...this.#firstArgs);
    const process = new Deno.Command("redis-server", { args, stdin: "null", stdout: "piped" });
    const { status, stdout } = this.#process = process.spawn();
    const ready = Promise.withResolvers<void>();
    const readLog = async () => {
      this.log = "";
      for await (const text of stdout.pipeThrough(new TextDecoderStream())) {
        this.log += text;
        if (/Ready to accept connections|\+monitor master/.test(this.log)) ready.resolve();
      }
      await status;
      this.#process = undefined;
      ready.reject(new Error(`redis-server did not start:\n${this.log}`));
    };
    this.#exited = readLog();
    await ready.promise;
  }

  signal(signal: Deno.Signal): void {
    this.#process?.kill(signal);
  }

  /** Resolves once its log has ended, and so once any child that it has forked is gone too. */
  async kill(): Promise<void> {
    this.signal("SIGKILL");
    await this.#exited;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#disposal ??= this.#dispose();
  }

  async #dispose(): Promise<void> {
    await this.kill();
    removeEventListener("unload", this.#onUnload);
    this.#reservation[Symbol.dispose]();
    this.#removeFiles();
  }

  #removeFiles(): void {
    // At an unload there is no waiting for the server, which can write one more file as it dies.
    rmSync(this.#directory, { recursive: true, force: true, maxRetries: 3 });
  }
}
