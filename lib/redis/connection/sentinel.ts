// A Sentinel client sends a command again when its connection is lost, which would repeat a push
// or lose a popped element. So only its options are used, and the Sentinels are asked from here.

import { addressOf, type ClientOptions, type HostPort, mapped, newClient } from "./client.ts";
import type { Node } from "./connection.ts";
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
  address: string;

  constructor(owner: Sentinel, options: SentinelOptions, keyPrefix: string, timeout: number) {
    this.keyPrefix = keyPrefix;
    this.owner = owner;
    this.#options = options;
    this.#timeout = timeout;
    this.address = options.sentinelRootNodes.map(addressOf).join(", ");
  }

  get password(): string | undefined {
    return this.#options.nodeClientOptions?.password;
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

  #master(signal: AbortSignal): Promise<HostPort> {
    const { name, sentinelRootNodes, sentinelClientOptions, nodeAddressMap } = this.#options;
    const read = (reply: unknown) => {
      if (!Array.isArray(reply)) throw new Error(`the Sentinels know no master called ${name}`);
      return mapped({ host: String(reply[0]), port: Number(reply[1]) }, nodeAddressMap);
    };
    const sources = sentinelRootNodes
      .map((root) => ({
        node: this.#node(mapped(root, nodeAddressMap), sentinelClientOptions),
        read,
      }));
    const command = ["SENTINEL", "GET-MASTER-ADDR-BY-NAME", name];
    return hedgedRequest(sources, command, { timeout: this.#timeout, signal });
  }

  #node({ host, port }: HostPort, options: ClientOptions = {}): Node {
    const socket = { ...options.socket, host, port }, { RESP } = this.#options;
    return { create: (signal) => newClient({ RESP, ...options, socket }, signal) };
  }
}
