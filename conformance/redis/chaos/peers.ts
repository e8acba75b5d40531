import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { spawn } from "../harness.ts";
import type { Ledger } from "./ledger.ts";

/** A process that runs peer.ts, and reports to the ledger. */
export class Peer implements AsyncDisposable {
  readonly #process: Deno.ChildProcess;
  #ready = Promise.withResolvers<void>();
  #running = true;
  /** It rejects if the process has failed. */
  readonly ended: Promise<void>;

  private constructor(args: string[], ledger: Ledger, limit: number) {
    this.#process = spawn("./chaos/peer.ts", args, [], limit);
    this.ended = this.#read(ledger);
    this.ended.catch((error) => this.#ready.reject(error));
  }

  static async start(args: string[], ledger: Ledger, limit: number): Promise<Peer> {
    const peer = new Peer(args, ledger, limit);
    await peer.#ready.promise;
    return peer;
  }

  get isRunning(): boolean {
    return this.#running;
  }

  /** Has a producer go on with new handles of its deques. */
  attachAnew(): Promise<void> {
    this.#ready = Promise.withResolvers();
    this.#process.kill("SIGHUP");
    return this.#ready.promise;
  }

  end(signal: Deno.Signal): Promise<void> {
    if (this.#running) this.#process.kill(signal);
    return this.ended;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.end("SIGKILL");
  }

  async #read(ledger: Ledger): Promise<void> {
    const status = this.#process.status.finally(() => this.#running = false);
    const stderr = new Response(this.#process.stderr).text();
    for await (const line of createInterface(Readable.fromWeb(this.#process.stdout as never))) {
      if (line === "ready") this.#ready.resolve();
      else ledger.record(line);
    }
    const [{ success, signal }, text] = await Promise.all([status, stderr]);
    if (!success && signal !== "SIGKILL") throw new Error(`A process failed (${signal}): ${text}`);
  }
}
