// The part of @redis/client that is used. A user's client may be of another copy or version of the
// package, so nothing here relies on its classes.

import { createClient, RESP_TYPES } from "npm:@redis/client@^6.4.0";
import { Buffer, errorMonitor } from "../../runtime/server_side.ts";

export type Argument = string | Buffer;

export interface ClientOptions {
  url?: string;
  username?: string;
  password?: string;
  credentialsProvider?: unknown;
  RESP?: number;
  database?: number;
  commandsQueueMaxLength?: number;
  socket?: { host?: string; port?: number; path?: string };
}

/** A client of one server. */
export interface Client {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  readonly options: ClientOptions;
  sendCommand(command: Argument[], options?: object): Promise<unknown>;
  duplicate(overrides: object): Client;
  on(event: string | symbol, listener: () => void): Client;
  connect(): Promise<unknown>;
  ref(): void;
  unref(): void;
  destroy(): void;
}

const DEFAULT_PORT = 6379;

export interface HostPort {
  readonly host: string;
  readonly port: number;
}

/** Where to reach a node that a cluster or a Sentinel names by another address. */
export type AddressMap = Record<string, HostPort> | ((address: string) => HostPort | undefined);

export function addressOf({ host, port }: HostPort): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Each address once, with nothing but its host and port. */
export function distinct(addresses: readonly HostPort[]): HostPort[] {
  const entries = addresses.map(({ host, port }) => [`${host}:${port}`, { host, port }] as const);
  return [...new Map(entries).values()];
}

/** In an order that depends on nothing else, so that equal settings look the same. */
export function sorted(addresses: readonly HostPort[]): HostPort[] {
  return distinct(addresses).sort((a, b) => addressOf(a) < addressOf(b) ? -1 : 1);
}

export function hostPortOf({ url, socket }: ClientOptions): HostPort {
  if (!url) return { host: socket?.host ?? "localhost", port: socket?.port ?? DEFAULT_PORT };
  const { hostname, port } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || DEFAULT_PORT) };
}

export function mapped(target: HostPort, map: AddressMap | undefined): HostPort {
  const address = `${target.host}:${target.port}`;
  return (typeof map === "function" ? map(address) : map?.[address]) ?? target;
}

/**
 * A client of ours never reconnects, caches, times out or refuses by itself: `MasterConnection` decides all
 * that. `signal` ends its socket, which `destroy` does not while that is still connecting.
 */
function ownOptions({ socket }: ClientOptions, signal: AbortSignal) {
  return {
    socket: { ...socket, reconnectStrategy: false, connectTimeout: 0, signal },
    clientSideCache: undefined,
    commandsQueueMaxLength: undefined,
  };
}

export function newClient(options: ClientOptions, signal: AbortSignal): Client {
  return createClient({ ...options, ...ownOptions(options, signal) } as object) as never;
}

export function copyOf(client: Client, signal: AbortSignal, database?: number): Client {
  // The client has parsed its URL into the other options, which the URL would override again.
  const target = { url: undefined, database: database ?? client.options.database };
  return client.duplicate({ ...ownOptions(client.options, signal), ...target });
}

/** A client that limits its queue could refuse the end of a transaction, and be left inside it. */
export function canShare(client: Client): boolean {
  return !client.options.commandsQueueMaxLength;
}

/**
 * Our commands that a client has not written yet. When its connection is lost, the client would
 * either send them much later, or fail them just as those that it had written. They are aborted
 * first, which tells the two apart.
 */
export class UnsentCommands {
  static readonly #all = new WeakMap<Client, UnsentCommands>();
  readonly #unsent = new Set<() => void>();
  /** The options for each command. Strings in its reply are `Buffer`s. */
  readonly options = {
    typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer },
    rejectInFlight: false,
    timeout: undefined,
    asap: false,
    // A signal's own list of listeners is searched for each one that is added.
    abortSignal: Object.assign(new AbortController().signal, {
      addEventListener: (_: string, abort: () => void) => this.#unsent.add(abort),
      removeEventListener: (_: string, abort: () => void) => this.#unsent.delete(abort),
    }),
  };

  static of(client: Client): UnsentCommands {
    const known = this.#all.get(client);
    if (known) return known;
    const unsent = new UnsentCommands();
    client.on(errorMonitor, () => client.isReady || unsent.withdraw());
    this.#all.set(client, unsent);
    return unsent;
  }

  withdraw(): void {
    for (const abort of this.#unsent) abort();
    this.#unsent.clear();
  }
}
