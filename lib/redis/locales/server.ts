// A machine that serves one program after another.

import { checkThreads } from "../../runtime/start_thread.ts";
import { sleep } from "../../runtime/server_side.ts";
import { endpointOf, type RedisClientLike } from "../connection/endpoint_of.ts";
import { RETRY_MS } from "../connection/master_connection.ts";
import { discoveryQueueOf, type Invitation, readDiscovery } from "./discovery.ts";
import { readGroupOptions, type ServeOptions } from "./options.ts";
import type { Inbox } from "./messaging/inbox.ts";
import { Keyring } from "./messaging/signing.ts";
import { LEASE_MS, SERVER_TIMEOUT_MS } from "./messaging/timing.ts";
import { ACTION, type ServerContext, ServerSession } from "./server_session.ts";

/** A running server. It keeps the process alive until it is closed. */
export interface LocaleServer extends AsyncDisposable {
  /** Leaves the program that it serves, and stops. Calling it again does no harm. */
  close(): Promise<void>;
}

/**
 * Offers this machine as a locale to the programs that call `joinLocales` with the same group and
 * secret, one after another. Their tasks run with this process's permissions. It resolves once it
 * has reached Redis, and outlasts outages after that.
 *
 * @example
 * ```ts
 * import { serveLocale } from "@cloister/cloister/redis";
 *
 * async function serveUntil(stop: Promise<void>, url: string, secret: string) {
 *   await using _server = await serveLocale(url, { group: "render", secret });
 *   await stop;
 * }
 * ```
 */
export function serveLocale(
  redis: string | URL | RedisClientLike,
  options: ServeOptions,
): Promise<LocaleServer> {
  return startServer(redis, options, () => {});
}

export async function startServer(
  redis: string | URL | RedisClientLike,
  options: ServeOptions,
  log: (line: string) => void,
): Promise<LocaleServer> {
  const { group, secret, maxTaskPar } = readGroupOptions(ACTION, options);
  const endpoint = endpointOf(redis, SERVER_TIMEOUT_MS, ACTION);
  checkThreads(ACTION);
  const access = { endpoint, keyring: await Keyring.derive(group, secret) };
  const discoveryQueue = discoveryQueueOf(access, LEASE_MS);
  try {
    await discoveryQueue.create();
  } catch (error) {
    await discoveryQueue.disconnect();
    throw error;
  }
  const server = new Server({ access, maxTaskPar, log }, discoveryQueue),
    close = () => server.close();
  return { close, [Symbol.asyncDispose]: close };
}

class Server {
  readonly #context: ServerContext;
  readonly #discoveryQueue: Inbox;
  readonly #serving: Promise<void>;
  #session: ServerSession | undefined;
  #closed = false;
  #hasRedis = true;

  constructor(context: ServerContext, discoveryQueue: Inbox) {
    this.#context = context;
    this.#discoveryQueue = discoveryQueue;
    this.#serving = this.#serve();
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#session?.end("this server is shutting down");
    await Promise.all([this.#discoveryQueue.disconnect(), this.#serving]);
  }

  async #serve(): Promise<void> {
    const signer = this.#context.access.keyring.signer("invitation");
    while (!this.#closed) {
      const signed = await this.#take(), content = signed && signer.verify(signed);
      if (content === undefined || this.#closed) continue;
      this.#session = new ServerSession(this.#context, readDiscovery<Invitation>(content));
      await this.#session.run();
    }
  }

  async #take(): Promise<Uint8Array | undefined> {
    try {
      const [signed] = await this.#discoveryQueue.take(1);
      if (!this.#hasRedis) this.#context.log("Redis is back");
      this.#hasRedis = true;
      return signed;
    } catch (error) {
      if (this.#closed) return undefined;
      if (this.#hasRedis) this.#context.log(`Waiting for Redis. ${(error as Error).message}`);
      this.#hasRedis = false;
      await sleep(RETRY_MS);
    }
  }
}
