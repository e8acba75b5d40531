// A Sentinel client sends a command again when its connection is lost, which would repeat a push
// or lose a popped element. So only its options are used, and the Sentinels are asked from here.

import { addressOf, type ClientOptions, mapped, newClient, type Place } from "./client.ts";
import type { Node } from "./connection.ts";
import type { Endpoint, Owner } from "./endpoint.ts";
import { cloneable, essentialsOf, type Recipe, type SentinelOptions } from "./recipe.ts";
import { survey } from "./survey.ts";

export interface Sentinel extends Owner {
  getMasterNode?(): Place | undefined;
}

/** A Sentinel client shows its options only to the constructor that its `duplicate` calls. */
export function optionsOf(sentinel: { duplicate(overrides: object): unknown }): SentinelOptions {
  const constructor = function (options: SentinelOptions) {
    return options;
  };
  const heir = Object.create(Object.create(sentinel, { constructor: { value: constructor } }));
  return heir.duplicate({});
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

  get place(): string {
    const { name, sentinelRootNodes, nodeClientOptions } = this.#options;
    const roots = sentinelRootNodes.map(addressOf).sort();
    return `${name}@${roots}/${nodeClientOptions?.database ?? 0}/${this.keyPrefix}`;
  }

  recipe(): Recipe {
    const { name, sentinelRootNodes, RESP, ...rest } = this.#options;
    const options = {
      name,
      sentinelRootNodes,
      RESP,
      nodeClientOptions: essentialsOf(rest.nodeClientOptions),
      sentinelClientOptions: essentialsOf(rest.sentinelClientOptions),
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
      isDeposed: () => ![undefined, believed, address].includes(this.#believed()),
      askIfDeposed: async (signal) => addressOf(await this.#master(signal)) !== address,
    };
  }

  #believed(): string | undefined {
    const master = this.owner.getMasterNode?.();
    return master && addressOf(master);
  }

  #master(signal: AbortSignal): Promise<Place> {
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
    const question = ["SENTINEL", "GET-MASTER-ADDR-BY-NAME", name];
    return survey(sources, question, { timeout: this.#timeout, signal });
  }

  #node({ host, port }: Place, options: ClientOptions = {}): Node {
    const socket = { ...options.socket, host, port }, { RESP } = this.#options;
    return { create: (signal) => newClient({ RESP, ...options, socket }, signal) };
  }
}
