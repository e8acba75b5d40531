import { canShare, type Client, copyOf, joinAddress } from "./client.ts";
import { type Cluster, ClusterEndpoint } from "./cluster.ts";
import type { Endpoint } from "./endpoint.ts";
import { isReply } from "./fate.ts";
import { type Sentinel, sentinelEndpoint } from "./sentinel.ts";
import { urlEndpoint } from "./url.ts";

/**
 * A connected client from `createClient`, `createCluster` or `createSentinel` of `@redis/client` or
 * `redis`.
 */
export interface RedisClientLike {
  /** Whether `connect` has been called, and `close` has not. */
  readonly isOpen: boolean;
  /** Sends one command. */
  sendCommand(...args: never[]): Promise<unknown>;
  /** Makes a client with the same options. */
  duplicate(): unknown;
}

type AnyClient = Client & Cluster & Sentinel & { readonly _keyPrefix?: unknown };

export function endpointOf(server: unknown, timeout: number, action = "open deque"): Endpoint {
  if (typeof server === "string" || server instanceof URL) return urlEndpoint(action, `${server}`);
  const client = server as AnyClient | undefined;
  const known = typeof client?.duplicate === "function" &&
    (client.masters ? client._options : client.getMasterNode ?? client.options);
  // What was received is not shown, since it may hold a password.
  if (!client || !known) {
    throw new TypeError(
      `Cannot ${action}: the server must be a URL, or a client from createClient, createCluster ` +
        "or createSentinel of @redis/client 6",
    );
  }
  if (!client.isOpen) throw new TypeError(`Cannot ${action}: call the client's connect() first`);
  const keyPrefix = String(client._keyPrefix ?? "");
  if (client.masters) return new ClusterEndpoint(client, keyPrefix, timeout);
  return "getMasterNode" in (client as object)
    ? sentinelEndpoint(client, keyPrefix)
    : clientEndpoint(client, keyPrefix);
}

function clientEndpoint(client: Client, keyPrefix: string): Endpoint {
  const { socket, password } = client.options;
  let database: number | undefined;
  return {
    address: socket?.path ?? joinAddress(socket?.host, socket?.port),
    keyPrefix,
    owner: client,
    password,
    async locate() {
      database ??= await selectedDatabase(client);
      const create = (timeout: number) => copyOf(client, timeout, database);
      return { shared: canShare(client) ? client : undefined, create };
    },
  };
}

/** The options do not show a `select`, so the server is asked, if the ACL allows. */
async function selectedDatabase(client: Client): Promise<number> {
  if (!client.isReady) throw new Error("the client is not connected");
  const info = await client.sendCommand(["CLIENT", "INFO"]).catch((error) => {
    if (!isReply(error)) throw error;
  });
  return Number(/ db=(\d+)/.exec(String(info))?.[1] ?? client.options.database ?? 0);
}
