// Locale servers and programs as processes of their own, around a Redis of the test's.

import { fileURLToPath } from "node:url";
import { PATIENCE, Server } from "../redis/server.ts";

export const SECRET = "a secret for tests only, 7f3a";
export const SERVE = import.meta.resolve("../../lib/redis/locales/serve.ts");
const EXIT_WITH_PARENT = import.meta.resolve("./programs/exit_with_parent.ts");
/** Those of `deno task serve`. */
const PERMISSIONS = ["--allow-net", "--allow-env", "--allow-read", "--allow-sys=hostname"];

export interface ProcessOptions {
  readonly env?: Record<string, string>;
  readonly permissions?: readonly string[];
  readonly cwd?: string;
  /** Its log is not read. That suits one which outlives a test, since a read counts as a leak. */
  readonly discardOutput?: boolean;
}

export class Process implements AsyncDisposable {
  /** All that it has written, to either stream. */
  output = "";
  readonly exited: Promise<Deno.CommandStatus>;
  readonly #child: Deno.ChildProcess;
  #onOutput: (() => void)[] = [];
  #running = true;

  constructor(module: string, args: string[], options: ProcessOptions = {}) {
    const { permissions = PERMISSIONS, env, cwd, discardOutput } = options;
    this.#child = new Deno.Command(Deno.execPath(), {
      args: [
        "run",
        "--quiet",
        "--no-prompt",
        `--preload=${EXIT_WITH_PARENT}`,
        ...permissions,
        fileURLToPath(module),
        ...args,
      ],
      env: { CLOISTER_SECRET: SECRET, NO_COLOR: "1", ...env },
      cwd,
      stdin: "null",
      stdout: discardOutput ? "null" : "piped",
      stderr: discardOutput ? "inherit" : "piped",
    }).spawn();
    const ended = this.#child.status.finally(() => this.#running = false);
    const reads = discardOutput
      ? []
      : [this.#read(this.#child.stdout), this.#read(this.#child.stderr)];
    this.exited = Promise.all(reads).then(() => ended);
  }

  get pid(): number {
    return this.#child.pid;
  }

  get isRunning(): boolean {
    return this.#running;
  }

  /** Waits until it has written `text`, so many times. */
  async said(text: string, times = 1): Promise<void> {
    const failure = Promise.withResolvers<never>();
    const giveUp = () => failure.reject(new Error(`Never saw "${text}" in:\n${this.output}`));
    const timer = setTimeout(giveUp, PATIENCE);
    failure.promise.catch(() => {});
    this.exited.then(giveUp);
    try {
      while (this.output.split(text).length <= times) {
        await Promise.race([new Promise<void>((go) => this.#onOutput.push(go)), failure.promise]);
      }
    } finally {
      clearTimeout(timer);
    }
  }

  signal(signal: Deno.Signal): void {
    if (this.#running) this.#child.kill(signal);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.signal("SIGKILL");
    await this.exited;
  }

  async #read(stream: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<void> {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) {
      this.output += text;
      for (const notify of this.#onOutput.splice(0)) notify();
    }
  }
}

export interface ServerOptions extends ProcessOptions {
  readonly group?: string;
  readonly threads?: number;
  readonly url?: string;
  readonly module?: string;
}

export const GROUP = "test";

/** A Redis, and processes that end with it. */
export class Fleet implements AsyncDisposable {
  readonly processes: Process[] = [];
  readonly #onUnload = () => this.processes.forEach((each) => each.signal("SIGKILL"));

  private constructor(readonly redis: Server) {
    addEventListener("unload", this.#onUnload);
  }

  static async start(config?: Record<string, string>): Promise<Fleet> {
    return new Fleet(await Server.start(config));
  }

  run(module: string, args: string[], options?: ProcessOptions): Process {
    const process = new Process(module, args, options);
    this.processes.push(process);
    return process;
  }

  /** Starts `count` servers, and waits until they serve, if they are heard. */
  serve(count: number, options: ServerOptions = {}): Promise<Process[]> {
    const { group = GROUP, threads = 1, url = this.redis.url, module = SERVE } = options;
    return Promise.all(Array.from({ length: count }, async () => {
      const env = { CLOISTER_REDIS_URL: url, ...options.env };
      const args = ["--group", group, "--threads", `${threads}`];
      const server = this.run(module, args, { ...options, env });
      if (!options.discardOutput) await server.said("Serving");
      return server;
    }));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    removeEventListener("unload", this.#onUnload);
    await Promise.all(this.processes.map((process) => process[Symbol.asyncDispose]()));
    await this.redis[Symbol.asyncDispose]();
  }
}
