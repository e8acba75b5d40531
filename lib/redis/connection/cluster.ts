// A cluster client learns of a new master only from the old one, and waits for ever if that is
// frozen. So the master of a deque's slot is found here, by asking whichever node answers.

import { Buffer } from "../../runtime/server_side.ts";
import { canShare, type Client, type ClientOptions, newClient } from "./client.ts";
import { Connection, type Node } from "./connection.ts";
import type { Endpoint } from "./endpoint.ts";

/** How long one node has to answer before the next is asked as well. */
const HEAD_START_MS = 200;
const SLOTS = 16_384;

interface Place {
  readonly host: string;
  readonly port: number;
}

export interface Cluster {
  readonly isOpen: boolean;
  readonly masters: (Place & { address: string })[];
  readonly nodeByAddress: Map<string, { client?: Client }>;
  readonly _options: {
    rootNodes: ClientOptions[];
    defaults?: ClientOptions;
    RESP?: number;
    nodeAddressMap?: Record<string, Place> | ((address: string) => Place | undefined);
  };
}

type SlotRange = [first: number, last: number, ...nodes: [host: Buffer | null, port: number][]];

const addressOf = ({ host, port }: Place) => `${host}:${port}`;

export class ClusterEndpoint implements Endpoint {
  readonly keyPrefix: string;
  readonly owner: Cluster;
  readonly #timeout: number;
  /** Every master and replica, as of the last answer. */
  #members: Place[];
  address: string;

  constructor(cluster: Cluster, keyPrefix: string, timeout: number) {
    this.keyPrefix = keyPrefix;
    this.owner = cluster;
    this.#timeout = timeout;
    this.#members = [...cluster.masters];
    this.address = this.#members.map(addressOf).join(", ");
  }

  get password(): string | undefined {
    return this.owner._options.defaults?.password;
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

  #node(place: Place): Node {
    const address = addressOf(place), { nodeAddressMap: map } = this.owner._options;
    const { host, port } = (typeof map === "function" ? map(address) : map?.[address]) ?? place;
    const client = this.owner.nodeByAddress.get(address)?.client;
    const shared = client?.isReady && canShare(client) ? client : undefined;
    return { shared, create: (timeout) => this.#create({ socket: { host, port } }, timeout) };
  }

  #create(options: ClientOptions, timeout: number): Client {
    const { defaults, RESP } = this.owner._options;
    const socket = { ...defaults?.socket, ...options.socket };
    return newClient({ ...defaults, ...options, ...{ socket, RESP } }, timeout);
  }

  /** The first answer of any node but the `suspect`. */
  async #masterOf(slot: number, signal: AbortSignal, suspect?: string): Promise<Place> {
    const members = this.#members.filter((place) => addressOf(place) !== suspect);
    const start = Math.floor(Math.random() * members.length);
    const sources = [...members.slice(start), ...members.slice(0, start)]
      .map((place) => ({ node: this.#node(place), host: place.host }))
      .sort((a, b) => Number(!a.node.shared) - Number(!b.node.shared));
    for (const root of this.owner._options.rootNodes) {
      const host = root.socket?.host ?? (root.url ? new URL(root.url).hostname : "localhost");
      sources.push({ node: { create: (timeout) => this.#create(root, timeout) }, host });
    }
    const questions = new Questions(this.#timeout);
    const stop = () => questions.stop();
    signal.addEventListener("abort", stop);
    try {
      const answers: Promise<Place>[] = [];
      for (const { node, host } of sources) {
        signal.throwIfAborted();
        const answer = questions.askSlots(node).then((ranges) => this.#read(ranges, slot, host));
        answers.push(answer);
        const failed = answer.catch(() => undefined);
        const master = await Promise.race([Promise.any(answers), failed, questions.headStart()])
          .catch(() => undefined);
        if (master) return master;
      }
      return await Promise.any(answers).catch(({ errors }) => Promise.reject(errors[0]));
    } finally {
      signal.removeEventListener("abort", stop);
      stop();
    }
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

/** The connections and timers of one search, which end with it. */
class Questions {
  readonly #timeout: number;
  readonly #connections: Connection[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  async askSlots(node: Node): Promise<SlotRange[]> {
    const connection = new Connection(node, { timeout: this.#timeout, borrow: true });
    this.#connections.push(connection);
    await connection.connect();
    return await connection.send(["CLUSTER", "SLOTS"]) as SlotRange[];
  }

  headStart(): Promise<void> {
    clearTimeout(this.#timer);
    return new Promise((resolve) => this.#timer = setTimeout(resolve, HEAD_START_MS));
  }

  stop(): void {
    clearTimeout(this.#timer);
    for (const connection of this.#connections) connection.destroy();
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
