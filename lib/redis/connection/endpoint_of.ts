import type { Client } from "./client.ts";
import { type Cluster, ClusterEndpoint } from "./cluster.ts";
import type { Endpoint, Owner } from "./endpoint.ts";
import { type ClusterOptions, type ConnectionSettings, withBuffers } from "./settings.ts";
import { optionsOf, type Sentinel, SentinelEndpoint } from "./sentinel.ts";
import { clientEndpoint, optionsEndpoint, urlEndpoint } from "./single.ts";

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

type AnyClient = Client & Cluster & Sentinel & { _keyPrefix?: unknown; _options?: ClusterOptions };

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
  if (client.masters) return new ClusterEndpoint(client, client._options!, keyPrefix, timeout);
  if (!client.getMasterNode) return clientEndpoint(client, keyPrefix);
  return new SentinelEndpoint(client, optionsOf(client), keyPrefix, timeout);
}

/** Its connections keep the thread alive only while a call is in flight. */
export function endpointFrom(settings: ConnectionSettings, timeout: number): Endpoint {
  const owner: Owner = { isOpen: true };
  if (typeof settings === "string") return { ...urlEndpoint("open deque", settings), owner };
  const { kind, options, keyPrefix } = withBuffers(settings);
  if (kind === "cluster") return new ClusterEndpoint(owner, options, keyPrefix, timeout);
  if (kind === "sentinel") return new SentinelEndpoint(owner, options, keyPrefix, timeout);
  return { ...optionsEndpoint(options, keyPrefix), owner };
}
