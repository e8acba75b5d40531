// A machine that serves one program after another.

import { checkThreads } from "../../runtime/start_thread.ts";
import { sleep } from "../../runtime/server_side.ts";
import { endpointOf, type RedisClientLike } from "../connection/endpoint_of.ts";
import { RETRY_MS } from "../connection/master_connection.ts";
import { type Invitation, lobbyOf, readNote } from "./lobby.ts";
import { readGroupOptions, type ServeOptions } from "./options.ts";
import type { Inbox } from "./post/inbox.ts";
import { Keyring } from "./post/seal.ts";
import { LEASE_MS, SERVER_TIMEOUT_MS } from "./post/timing.ts";
import { ACTION, type Host, Visit } from "./visit.ts";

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
  const venue = { endpoint, keyring: await Keyring.derive(group, secret) };
  const lobby = lobbyOf(venue, LEASE_MS);
  try {
    await lobby.create();
  } catch (error) {
    await lobby.disconnect();
    throw error;
  }
  const server = new Server({ venue, maxTaskPar, log }, lobby), close = () => server.close();
  return { close, [Symbol.asyncDispose]: close };
}

class Server {
  readonly #host: Host;
  readonly #lobby: Inbox;
  readonly #serving: Promise<void>;
  #visit: Visit | undefined;
  #closed = false;
  #hasRedis = true;

  constructor(host: Host, lobby: Inbox) {
    this.#host = host;
    this.#lobby = lobby;
    this.#serving = this.#serve();
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#visit?.end("this server is shutting down");
    await Promise.all([this.#lobby.disconnect(), this.#serving]);
  }

  async #serve(): Promise<void> {
    const seal = this.#host.venue.keyring.seal("invitation");
    while (!this.#closed) {
      const sealed = await this.#take(), content = sealed && seal.open(sealed);
      if (content === undefined || this.#closed) continue;
      this.#visit = new Visit(this.#host, readNote<Invitation>(content));
      await this.#visit.run();
    }
  }

  async #take(): Promise<Uint8Array | undefined> {
    try {
      const [sealed] = await this.#lobby.take(1);
      if (!this.#hasRedis) this.#host.log("Redis is back");
      this.#hasRedis = true;
      return sealed;
    } catch (error) {
      if (this.#closed) return undefined;
      if (this.#hasRedis) this.#host.log(`Waiting for Redis. ${(error as Error).message}`);
      this.#hasRedis = false;
      await sleep(RETRY_MS);
    }
  }
}
