// A machine that serves one program after another.

import { describe } from "../../internal/arguments.ts";
import { readMachine } from "../../runtime/machine.ts";
import { checkThreads } from "../../runtime/start_thread.ts";
import { sleep } from "../../runtime/server_side.ts";
import { endpointOf, type RedisClientLike } from "../connection/endpoint_of.ts";
import { RETRY_MS } from "../connection/master_connection.ts";
import { isOutage } from "../errors.ts";
import { discoveryQueueOf, type Invitation, readDiscovery } from "./discovery.ts";
import { HeartbeatThread } from "./heartbeat.ts";
import { Inbox, inboxName } from "./messaging/inbox.ts";
import { Keyring, newAddress } from "./messaging/signing.ts";
import { LEASE_MS, SERVER_TIMEOUT_MS } from "./messaging/timing.ts";
import { readGroupOptions, type ServeOptions, warnIfShort } from "./options.ts";
import { ACTION, type ServerContext, ServerSession } from "./server_session.ts";
import { WaitingList } from "./waiting_list.ts";
import { warn } from "./warn.ts";

/** A running server. It keeps the process alive until it is closed. */
export interface LocaleServer extends AsyncDisposable {
  /** Leaves the program that it serves, and stops. Calling it again does no harm. */
  close(): Promise<void>;
}

/**
 * Offers this machine as a locale to the programs that call `joinLocales` with the same group and
 * secret, one after another. Their tasks run with this process's permissions. It resolves once it
 * has reached Redis, and outlasts outages after that. Tasks share the process's working
 * directory and environment with your own code, so it leaves a change to those in place, and warns.
 *
 * @example
 * ```ts
 * import { serveLocale } from "@cloister/cloister/redis";
 *
 * const url = Deno.env.get("CLOISTER_REDIS_URL")!, secret = Deno.env.get("CLOISTER_SECRET")!;
 * const server = await serveLocale(url, { group: "render", secret });
 * // It serves in the background, until you close it.
 * await server.close();
 * ```
 */
export function serveLocale(
  redis: string | URL | RedisClientLike,
  options: ServeOptions,
): Promise<LocaleServer> {
  return startServer(redis, options, { log: { info() {}, warn }, ownsProcess: false });
}

export async function startServer(
  redis: string | URL | RedisClientLike,
  options: ServeOptions,
  { log, ownsProcess }: Pick<ServerContext, "log" | "ownsProcess">,
): Promise<LocaleServer> {
  const { group, secret, maxTaskPar } = readGroupOptions(ACTION, options);
  const endpoint = endpointOf(redis, SERVER_TIMEOUT_MS, ACTION);
  checkThreads(ACTION);
  warnIfShort(secret, log.warn);
  const access = { endpoint, keyring: await Keyring.derive(group, secret) };
  await new Inbox(endpoint, inboxName(group, newAddress()), LEASE_MS).probe();
  const heartbeat = new HeartbeatThread(access, log.warn);
  const server = new Server({ access, maxTaskPar, heartbeat, log, ownsProcess });
  const close = () => server.close();
  return { close, [Symbol.asyncDispose]: close };
}

class Server {
  readonly #context: ServerContext;
  readonly #discoveryQueue: Inbox;
  readonly #waitingList: WaitingList;
  readonly #serving: Promise<void>;
  #session: ServerSession | undefined;
  #closed = false;
  /** How the last look for a program failed, if it did. */
  #failure: "outage" | "refusal" | undefined;
  /** The tickets of the waiting programs with another secret, which have been reported. */
  #mismatched = new Set<string>();

  constructor(context: ServerContext) {
    this.#context = context;
    this.#discoveryQueue = discoveryQueueOf(context.access, LEASE_MS);
    this.#waitingList = new WaitingList(context.access);
    this.#serving = this.#serve();
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#session?.end("this server is shutting down");
    await Promise.all([
      this.#discoveryQueue.disconnect(),
      this.#waitingList.disconnect(),
      this.#context.heartbeat.close(),
      this.#serving,
    ]);
  }

  async #serve(): Promise<void> {
    const signer = this.#context.access.keyring.signer("invitation");
    while (!this.#closed) {
      const signed = await this.#takeInvitation(), content = signed && signer.verify(signed);
      if (content === undefined || this.#closed) continue;
      this.#session = new ServerSession(this.#context, readDiscovery<Invitation>(content));
      await this.#session.run();
    }
  }

  async #takeInvitation(): Promise<Uint8Array | undefined> {
    const { log } = this.#context;
    try {
      const signed = await this.#discoveryQueue.takeOne();
      if (signed === undefined) await this.#reportOtherSecrets();
      if (this.#failure !== undefined) log.info("Redis is back");
      this.#failure = undefined;
      return signed;
    } catch (error) {
      if (this.#closed) return undefined;
      const failure = isOutage(error) ? "outage" : "refusal";
      const line = `Waiting for Redis. ${(error as Error).message}`;
      if (failure !== this.#failure) log[failure === "outage" ? "info" : "warn"](line);
      this.#failure = failure;
      await sleep(RETRY_MS);
    }
  }

  /** The invitations of a program with another secret never come here, so both sides are told. */
  async #reportOtherSecrets(): Promise<void> {
    const { access: { keyring: { fingerprint, group } }, log } = this.#context;
    const programs = (await this.#waitingList.read())
      .filter((entry) => entry.role === "program" && entry.fingerprint !== fingerprint);
    for (const { ticket, hostname } of programs) {
      if (this.#mismatched.has(ticket)) continue;
      log.warn(
        `The secret of this server differs from that of a program on ${describe(hostname)}, ` +
          `which is waiting for the group ${describe(group)}`,
      );
    }
    this.#mismatched = new Set(programs.map(({ ticket }) => ticket));
    if (programs.length === 0) return;
    const { hostname } = readMachine();
    await this.#waitingList.write({ role: "server", fingerprint, hostname, ticket: "" });
  }
}
