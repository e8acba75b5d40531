// A cluster client learns of a new master only from the old one, and waits for ever if that is
// frozen. So the master of a deque's slot is found here, by asking whichever node answers.

import { Buffer } from "../../runtime/server_side.ts";
import {
  addressOf,
  canShare,
  type Client,
  type ClientOptions,
  mapped,
  newClient,
  type Place,
  placeOf,
} from "./client.ts";
import type { Node } from "./connection.ts";
import type { Endpoint, Owner } from "./endpoint.ts";
import { cloneable, type ClusterOptions, essentialsOf, type Recipe } from "./recipe.ts";
import { survey } from "./survey.ts";

const SLOTS = 16_384;

export interface Cluster extends Owner {
  readonly masters?: Place[];
  readonly nodeByAddress?: Map<string, { client?: Client }>;
}

type SlotRange = [first: number, last: number, ...nodes: [host: Buffer | null, port: number][]];

export class ClusterEndpoint implements Endpoint {
  readonly keyPrefix: string;
  readonly owner: Cluster;
  readonly #options: ClusterOptions;
  readonly #timeout: number;
  /** Every master and replica, as of the last answer. */
  #members: Place[];
  address: string;

  constructor(owner: Cluster, options: ClusterOptions, keyPrefix: string, timeout: number) {
    this.keyPrefix = keyPrefix;
    this.owner = owner;
    this.#options = options;
    this.#timeout = timeout;
    this.#members = [...owner.masters ?? []];
    this.address = this.#roots.join(", ");
  }

  get password(): string | undefined {
    return this.#options.defaults?.password;
  }

  get place(): string {
    return `${this.#roots}/0/${this.keyPrefix}`;
  }

  recipe(): Recipe {
    const { rootNodes, defaults, RESP, nodeAddressMap } = this.#options;
    const options = {
      rootNodes: rootNodes.map(essentialsOf),
      defaults: essentialsOf(defaults),
      RESP,
      nodeAddressMap: cloneable("nodeAddressMap", nodeAddressMap),
    };
    return { kind: "cluster", keyPrefix: this.keyPrefix, options };
  }

  async locate(key: string, signal: AbortSignal): Promise<Node> {
    const slot = slotOf(key), master = await this.#masterOf(slot, signal);
    const address = this.address = addressOf(master);
    return {
      ...this.#node(master),
      askIfDeposed: async (signal) =>
        addressOf(await this.#masterOf(slot, signal, address)) !== address,
    };
  }

  get #roots(): string[] {
    return this.#options.rootNodes.map((root) => addressOf(placeOf(root))).sort();
  }

  #node(place: Place): Node {
    const { host, port } = mapped(place, this.#options.nodeAddressMap);
    const client = this.owner.nodeByAddress?.get(`${place.host}:${place.port}`)?.client;
    const shared = client?.isReady && canShare(client) ? client : undefined;
    return { shared, create: (signal) => this.#create({ socket: { host, port } }, signal) };
  }

  #create(options: ClientOptions, signal: AbortSignal): Client {
    const { defaults, RESP } = this.#options;
    const socket = { ...defaults?.socket, ...options.socket };
    return newClient({ ...defaults, ...options, socket, RESP }, signal);
  }

  /** It asks any node but the `suspect`: first those that the user's client is connected to. */
  #masterOf(slot: number, signal: AbortSignal, suspect?: string): Promise<Place> {
    const start = Math.floor(Math.random() * this.#members.length);
    const members = [...this.#members.slice(start), ...this.#members.slice(0, start)]
      .map((place) => ({ place, node: this.#node(place) }))
      .sort((a, b) => Number(!a.node.shared) - Number(!b.node.shared));
    const roots = this.#options.rootNodes.map((root) => ({
      place: placeOf(root),
      node: { create: (signal: AbortSignal) => this.#create(root, signal) },
    }));
    const sources = [...members, ...roots]
      .filter(({ place }) => addressOf(place) !== suspect)
      .map(({ place, node }) => ({
        node,
        read: (reply: unknown) => this.#read(reply as SlotRange[], slot, place.host),
      }));
    return survey(sources, ["CLUSTER", "SLOTS"], { timeout: this.#timeout, signal });
  }

  /** A node that gives no host for another means its `own`. */
  #read(ranges: SlotRange[], slot: number, own: string): Place {
    const placesOf = ([, , ...nodes]: SlotRange) =>
      nodes.map(([host, port]) => ({ host: String(host ?? "") || own, port }));
    const range = ranges.find(([first, last]) => first <= slot && slot <= last);
    if (!range) throw new Error(`no node serves slot ${slot}`);
    const members = ranges.flatMap(placesOf).map((place) => [addressOf(place), place] as const);
    this.#members = [...new Map(members).values()];
    return placesOf(range)[0];
  }
}

/** The CRC-16 (XMODEM) of the key's hash tag, or of the whole key if it has none. */
function slotOf(key: string): number {
  let crc = 0;
  for (const byte of Buffer.from(/\{([^}]*)\}/.exec(key)?.[1] || key)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % SLOTS;
}
