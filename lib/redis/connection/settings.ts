// What another thread needs to reach the same server: plain data, passwords included.

import { Buffer } from "../../runtime/server_side.ts";
import type { AddressMap, ClientOptions, HostPort } from "./client.ts";

export interface ClusterOptions {
  rootNodes: ClientOptions[];
  /** Ours: the nodes that were known when the settings were made, since the roots may be gone. */
  discovered?: HostPort[];
  defaults?: ClientOptions;
  RESP?: number;
  nodeAddressMap?: AddressMap;
}

export interface SentinelOptions {
  name: string;
  sentinelRootNodes: HostPort[];
  /** Ours: the same for Sentinels, with `nodeAddressMap` already applied. */
  discovered?: HostPort[];
  nodeClientOptions?: ClientOptions;
  sentinelClientOptions?: ClientOptions;
  RESP?: number;
  nodeAddressMap?: AddressMap;
}

/** A URL, or the options of a client. */
export type ConnectionSettings =
  | string
  | { kind: "client"; keyPrefix: string; options: ClientOptions }
  | { kind: "cluster"; keyPrefix: string; options: ClusterOptions }
  | { kind: "sentinel"; keyPrefix: string; options: SentinelOptions };

/** Those of a client's options that say where to connect, and as whom. */
export function portableOptions(options: ClientOptions = {}): ClientOptions {
  const { url, username, password, database, RESP } = options;
  // A client makes a provider of its own from a name and a password.
  if (options.credentialsProvider && !username && !password) throw refusal("credentialsProvider");
  const socket = Object.entries(options.socket ?? {})
    .filter(([name]) => name !== "reconnectStrategy" && name !== "signal")
    .map(([name, value]) => [name, cloneable(`socket.${name}`, value)]);
  const given = Object.entries({ url, username, password, database, RESP })
    .filter(([, value]) => value !== undefined);
  return { ...Object.fromEntries(given), socket: Object.fromEntries(socket) };
}

export function cloneable<T>(name: string, value: T): T {
  try {
    return structuredClone(value);
  } catch {
    throw refusal(name);
  }
}

/** Certificates and keys are `Buffer`s, which a clone turns into plain bytes. */
export function withBuffers<T>(value: T): T {
  if (value instanceof Uint8Array) return Buffer.from(value) as T;
  if (Array.isArray(value)) return value.map(withBuffers) as T;
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, withBuffers(v)])) as T;
}

function refusal(option: string): TypeError {
  return new TypeError(
    `Cannot reach Redis from another thread: the client's option ${option} cannot be copied ` +
      "there; pass a URL, or a client whose options are plain data",
  );
}
