// A cluster client learns of a new master only from the old one, and waits for ever if that is
// frozen. So the master of a deque's slot is found here, by asking whichever node answers.

import { Buffer } from "../../runtime/server_side.ts";
import {
  addressOf,
  canShare,
  type Client,
  type ClientOptions,
  distinct,
  type HostPort,
  hostPortOf,
  mapped,
  newClient,
  sorted,
} from "./client.ts";
import type { Connection, Node } from "./connection.ts";
import type { Endpoint, Owner } from "./endpoint.ts";
import {
  cloneable,
  type ClusterOptions,
  type ConnectionSettings,
  portableOptions,
} from "./settings.ts";
import { hedgedRequest } from "./hedged_request.ts";

const SLOTS = 16_384;

export interface Cluster extends Owner {
  readonly masters?: HostPort[];
  readonly replicas?: HostPort[];
  readonly nodeByAddress?: Map<string, { client?: Client }>;
}

type SlotRange = [first: number, last: number, ...nodes: [host: Buffer | null, port: number][]];

export class ClusterEndpoint implements Endpoint {
  readonly keyPrefix: string;
  readonly owner: Cluster;
  readonly #options: ClusterOptions;
  readonly #timeout: number;
  /** Every master and replica, as of the last answer. */
  #discovered: HostPort[];
  address: string;

  constructor(owner: Cluster, options: ClusterOptions, keyPrefix: string, timeout: number) {
    this.keyPrefix = keyPrefix;
    this.owner = owner;
    this.#options = options;
    this.#timeout = timeout;
    this.#discovered = options.discovered ?? [];
    this.address = this.#roots.join(", ");
  }

  get identity(): string {
    return `${this.#roots}/0/${this.keyPrefix}`;
  }

  settings(): ConnectionSettings {
    const { rootNodes, defaults, RESP, nodeAddressMap } = this.#options;
    const options = {
      rootNodes: rootNodes.map(portableOptions),
      discovered: sorted(this.#known),
      defaults: portableOptions(defaults),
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
      askIfReplaced: async (signal) =>
        addressOf(await this.#masterOf(slot, signal, address)) !== address,
    };
  }

  /** The user's client follows the cluster even while no call is made here. */
  get #known(): HostPort[] {
    const { masters = [], replicas = [] } = this.owner;
    return distinct([...masters, ...replicas, ...this.#discovered]);
  }

  get #roots(): string[] {
    return this.#options.rootNodes.map((root) => addressOf(hostPortOf(root))).sort();
  }

  #node(at: HostPort): Node {
    const { host, port } = mapped(at, this.#options.nodeAddressMap);
    const client = this.owner.nodeByAddress?.get(`${at.host}:${at.port}`)?.client;
    const shared = client?.isReady && canShare(client) ? client : undefined;
    return { shared, create: (signal) => this.#create({ socket: { host, port } }, signal) };
  }

  #create(options: ClientOptions, signal: AbortSignal): Client {
    const { defaults, RESP } = this.#options;
    const socket = { ...defaults?.socket, ...options.socket };
    return newClient({ ...defaults, ...options, socket, RESP }, signal);
  }

  /** It asks any node but the `suspect`: first those that the user's client is connected to. */
  #masterOf(slot: number, signal: AbortSignal, suspect?: string): Promise<HostPort> {
    const all = this.#known, start = Math.floor(Math.random() * all.length);
    const known = [...all.slice(start), ...all.slice(0, start)]
      .map((at) => ({ at, node: this.#node(at) }))
      .sort((a, b) => Number(!a.node.shared) - Number(!b.node.shared));
    const roots = this.#options.rootNodes.map((root) => ({
      at: hostPortOf(root),
      node: { create: (signal: AbortSignal) => this.#create(root, signal) },
    }));
    const sources = [...known, ...roots]
      .filter(({ at }) => addressOf(at) !== suspect)
      .map(({ at, node }) => ({
        node,
        request: async (connection: Connection) =>
          this.#read(await connection.send(["CLUSTER", "SLOTS"]) as SlotRange[], slot, at.host),
      }));
    return hedgedRequest(sources, { timeout: this.#timeout, signal });
  }

  /** A node that gives no host for another means its `own`. */
  #read(ranges: SlotRange[], slot: number, own: string): HostPort {
    const hostPortsOf = ([, , ...nodes]: SlotRange) =>
      nodes.map(([host, port]) => ({ host: String(host ?? "") || own, port }));
    const range = ranges.find(([first, last]) => first <= slot && slot <= last);
    if (!range) throw new Error(`no node serves slot ${slot}`);
    this.#discovered = distinct(ranges.flatMap(hostPortsOf));
    return hostPortsOf(range)[0];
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
