// A URL, a client and a cluster client behind one interface. Only this file knows @redis/client.

import { Buffer } from "node:buffer";
import { isIP } from "node:net";
import { createClient, RESP_TYPES } from "npm:@redis/client@6";

/** A connected client from `createClient` or `createCluster` of `@redis/client` or `redis`. */
export interface RedisClientLike {
  /** Whether `connect` has been called, and `close` has not. */
  readonly isOpen: boolean;
  /** Sends one command. */
  sendCommand(...args: never[]): Promise<unknown>;
  /** Makes a client with the same options. */
  duplicate(): unknown;
}

export type Argument = string | Buffer;

export interface Connection {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  /** A cluster routes the command by `key`. Strings in the reply are `Buffer`s. */
  send(key: string, command: Argument[]): Promise<unknown>;
  /** MULTI and EXEC. It rejects with the first error among the replies. */
  transact(key: string, commands: Argument[][]): Promise<unknown[]>;
  connect(): Promise<unknown>;
  destroy(): void;
}

export interface Endpoint {
  /** Where the server is. It never holds a password. */
  readonly address: string;
  readonly keyPrefix: string;
  /** The user's own connection, which is neither connected nor closed here. */
  readonly borrowed?: Connection;
  /** A new connection, not yet connected. */
  create(): Connection;
  /** `text` without the password, which a server can quote in an error. */
  redact(text: string): string;
}

interface ClientOptions {
  password?: string;
  socket?: { host?: string; port?: number; path?: string };
}

interface Client {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  readonly options?: ClientOptions;
  readonly _keyPrefix?: string | Buffer;
  /** Only a cluster has it. */
  readonly masters?: { address: string }[];
  sendCommand(...args: unknown[]): Promise<unknown>;
  withCommandOptions(options: object): Client;
  multi(key?: string): { addCommand(...args: unknown[]): unknown; exec(): Promise<unknown[]> };
  duplicate(overrides: object): Client;
  on(event: "error", listener: () => void): Client;
  connect(): Promise<unknown>;
  destroy(): void;
}

const ACTION = "open deque";
const DEFAULT_PORT = 6379;
const REPLY_OPTIONS = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer }, rejectInFlight: false };

export function endpointOf(server: unknown, serverTimeout: number): Endpoint {
  if (typeof server === "string" || server instanceof URL) {
    return urlEndpoint(String(server), serverTimeout);
  }
  const client = server as Client | undefined;
  const known = typeof client?.duplicate === "function" && (client.options ?? client.masters);
  // What was received is not shown, since it may hold a password.
  if (!known) {
    throw new TypeError(
      `Cannot ${ACTION}: the server must be a URL, or a client from createClient or createCluster`,
    );
  }
  if (!client.isOpen) throw new TypeError(`Cannot ${ACTION}: call the client's connect() first`);
  return clientEndpoint(client, serverTimeout);
}

function urlEndpoint(text: string, serverTimeout: number): Endpoint {
  const { host, port, tls, ...login } = parseUrl(text);
  const socket = {
    host,
    port,
    reconnectStrategy: false,
    connectTimeout: serverTimeout,
    ...tls && { tls, servername: isIP(host) ? undefined : host },
  } as const;
  const options = { ...login, socket, RESP: 2, disableClientInfo: true } as const;
  return {
    address: joinAddress(host, port),
    keyPrefix: "",
    create: () => ownConnection(createClient({ ...options }) as unknown as Client),
    redact: redactor(login.password),
  };
}

function parseUrl(text: string) {
  const url = URL.parse(text);
  // A password with a bare / ? or # spills into the later parts, and leaves a wrong host behind.
  const valid = url && /^rediss?:$/.test(url.protocol) && url.hostname !== "" &&
    /^(\/\d*)?$/.test(url.pathname + url.search + url.hash);
  try {
    if (valid) {
      return {
        host: url.hostname.replace(/^\[|\]$/g, ""),
        port: Number(url.port || DEFAULT_PORT),
        tls: url.protocol === "rediss:",
        username: decodeURIComponent(url.username) || undefined,
        password: decodeURIComponent(url.password) || undefined,
        database: Number(url.pathname.slice(1)),
      };
    }
  } catch {
    // A stray % is reported as any other fault of the URL is.
  }
  throw new TypeError(
    `Cannot ${ACTION}: the URL must have the form redis[s]://[user:password@]host[:port][/db], ` +
      "with the password percent-encoded",
  );
}

function clientEndpoint(client: Client, serverTimeout: number): Endpoint {
  const { socket, password } = client.options ?? {};
  const overrides = client.masters
    ? { minimizeConnections: true }
    : { socket: { ...socket, reconnectStrategy: false, connectTimeout: serverTimeout } };
  return {
    address: client.masters?.map((node) => node.address).join(", ") ?? socket?.path ??
      joinAddress(socket?.host ?? "localhost", socket?.port ?? DEFAULT_PORT),
    keyPrefix: String(client._keyPrefix ?? ""),
    // A cluster queues commands for a node that is down. Withdrawn in time, they are known unsent.
    borrowed: connectionOf(client, client.masters && { timeout: Math.ceil(serverTimeout / 2) }),
    create: () => ownConnection(client.duplicate({ ...overrides, clientSideCache: undefined })),
    redact: redactor(password),
  };
}

/** Its errors also reach the commands that they concern, and the link does the timing. */
function ownConnection(client: Client): Connection {
  client.on("error", () => {});
  return connectionOf(client, { timeout: undefined });
}

function connectionOf(client: Client, timing?: { timeout: number | undefined }): Connection {
  const options = { ...REPLY_OPTIONS, ...timing };
  const configured = client.withCommandOptions(options);
  const route = (key: string) => client.masters ? [key, /* read-only: */ false] : [];
  return {
    get isOpen() {
      return client.isOpen;
    },
    get isReady() {
      return client.isReady;
    },
    send: (key, command) => client.sendCommand(...route(key), command, options),
    transact(key, commands) {
      const multi = configured.multi(key);
      for (const command of commands) multi.addCommand(...route(key), command);
      return multi.exec().catch((error: Error & { replies?: unknown[] }) => {
        throw error.replies?.find((reply) => reply instanceof Error) ?? error;
      });
    },
    connect: () => client.connect(),
    destroy: () => client.destroy(),
  };
}

function joinAddress(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

function redactor(password: string | undefined): (text: string) => string {
  return (text) => password ? text.replaceAll(password, "***") : text;
}

/** What became of a command that failed. */
export type Fate = "refused" | "not run" | "unknown";

const TRANSIENT_REPLY = /^(LOADING|BUSY|TRYAGAIN|CLUSTERDOWN|MASTERDOWN|MOVED|ASK) /;
const REPLY_CLASSES = ["ErrorReply", "SimpleError", "BlobError"];
const NOT_RUN_CLASSES = [
  "ClientClosedError",
  "ClientOfflineError",
  "TimeoutError",
  "MaxCommandRedirectionsError",
];

/** Classes are told by name, since the user's client may be another copy of the package. */
export function fateOf(error: Error): Fate {
  const { name } = error.constructor;
  if (REPLY_CLASSES.includes(name)) {
    return TRANSIENT_REPLY.test(error.message) ? "not run" : "refused";
  }
  return NOT_RUN_CLASSES.includes(name) ? "not run" : "unknown";
}
