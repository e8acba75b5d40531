// A Sentinel client sends a command again when its connection is lost, which would repeat a push
// or lose a popped element. So only its options are used, and the Sentinels are asked from here.

import {
  addressOf,
  type ClientOptions,
  distinct,
  type HostPort,
  mapped,
  newClient,
  sorted,
} from "./client.ts";
import type { Connection, Node } from "./connection.ts";
import type { Endpoint, Owner } from "./endpoint.ts";
import {
  cloneable,
  type ConnectionSettings,
  portableOptions,
  type SentinelOptions,
} from "./settings.ts";
import { hedgedRequest } from "./hedged_request.ts";

export interface Sentinel extends Owner {
  getMasterNode?(): HostPort | undefined;
  getSentinelNode?(): HostPort | undefined;
}

/** A Sentinel client shows its options only to the constructor that its `duplicate` calls. */
export function optionsOf(sentinel: { duplicate(overrides: object): unknown }): SentinelOptions {
  const constructor = function (options: SentinelOptions) {
    return options;
  };
  const probe = Object.create(Object.create(sentinel, { constructor: { value: constructor } }));
  return probe.duplicate({});
}

export class SentinelEndpoint implements Endpoint {
  readonly keyPrefix: string;
  readonly owner: Sentinel;
  readonly #options: SentinelOptions;
  readonly #timeout: number;
  /** The Sentinel that answered last, and those that it knew. */
  #discovered: HostPort[];
  address: string;

  constructor(owner: Sentinel, options: SentinelOptions, keyPrefix: string, timeout: number) {
    this.keyPrefix = keyPrefix;
    this.owner = owner;
    this.#options = options;
    this.#timeout = timeout;
    this.#discovered = options.discovered ?? [];
    this.address = options.sentinelRootNodes.map(addressOf).join(", ");
  }

  get identity(): string {
    const { name, sentinelRootNodes, nodeClientOptions } = this.#options;
    const roots = sentinelRootNodes.map(addressOf).sort();
    return `${name}@${roots}/${nodeClientOptions?.database ?? 0}/${this.keyPrefix}`;
  }

  settings(): ConnectionSettings {
    const { name, sentinelRootNodes, RESP, ...rest } = this.#options;
    const options = {
      name,
      sentinelRootNodes,
      discovered: sorted(this.#known),
      RESP,
      nodeClientOptions: portableOptions(rest.nodeClientOptions),
      sentinelClientOptions: portableOptions(rest.sentinelClientOptions),
      nodeAddressMap: cloneable("nodeAddressMap", rest.nodeAddressMap),
    };
    return { kind: "sentinel", keyPrefix: this.keyPrefix, options };
  }

  async locate(_key: string, signal: AbortSignal): Promise<Node> {
    const master = await this.#master(signal);
    const address = this.address = addressOf(master), believed = this.#believed();
    return {
      ...this.#node(master, this.#options.nodeClientOptions),
      // An old master takes writes for seconds after the user's client has heard of the new one.
      isReplaced: () => ![undefined, believed, address].includes(this.#believed()),
      askIfReplaced: async (signal) => addressOf(await this.#master(signal)) !== address,
    };
  }

  #believed(): string | undefined {
    const master = this.owner.getMasterNode?.();
    return master && addressOf(master);
  }

  /** The user's client follows the Sentinels even while no call is made here. */
  get #known(): HostPort[] {
    const { sentinelRootNodes, nodeAddressMap } = this.#options;
    const current = this.owner.getSentinelNode?.();
    const roots = sentinelRootNodes.map((root) => mapped(root, nodeAddressMap));
    return distinct([...current ? [current] : [], ...this.#discovered, ...roots]);
  }

  #master(signal: AbortSignal): Promise<HostPort> {
    const sources = this.#known.map((at) => ({
      node: this.#node(at, this.#options.sentinelClientOptions),
      request: (connection: Connection) => this.#ask(connection, at),
    }));
    return hedgedRequest(sources, { timeout: this.#timeout, signal });
  }

  /** Asks the Sentinel `at` for the master, and for the others, who may be needed next time. */
  async #ask(connection: Connection, at: HostPort): Promise<HostPort> {
    const { name, nodeAddressMap } = this.#options;
    const [master, others] = await Promise.all([
      connection.send(["SENTINEL", "GET-MASTER-ADDR-BY-NAME", name]),
      connection.send(["SENTINEL", "SENTINELS", name]).catch(() => []) as Promise<Fields[]>,
    ]);
    if (!Array.isArray(master)) throw new Error(`the Sentinels know no master called ${name}`);
    const reach = (host: unknown, port: unknown) =>
      mapped({ host: String(host), port: Number(port) }, nodeAddressMap);
    const named = others.map((other) => reach(fieldOf(other, "ip"), fieldOf(other, "port")));
    // One that has just started knows no others yet.
    this.#discovered = distinct([at, ...named.length > 0 ? named : this.#discovered]);
    return reach(master[0], master[1]);
  }

  #node({ host, port }: HostPort, options: ClientOptions = {}): Node {
    const socket = { ...options.socket, host, port }, { RESP } = this.#options;
    return { create: (signal) => newClient({ RESP, ...options, socket }, signal) };
  }
}

/** Names and values in turn, or under RESP3 an object. */
type Fields = unknown[] | Record<string, unknown>;

function fieldOf(fields: Fields, name: string): unknown {
  if (!Array.isArray(fields)) return fields[name];
  return fields[fields.findIndex((field, i) => i % 2 === 0 && String(field) === name) + 1];
}
