// A real Redis cluster on loopback. Each node starts with a file that already names the others, so
// nothing waits for gossip.

import { toHex } from "../../lib/internal/hex.ts";
import { loadClient } from "./availability.ts";
import { ask, untilReplicated } from "./harness.ts";
import { onFreePorts, reservePort } from "./ports.ts";
import { HOST, PATIENCE, Server, until } from "./server.ts";

const SLOTS = 16_384;

export interface Shape {
  masters: number;
  /** Gives each master one replica. */
  replicas?: boolean;
  /** By default no node is ever taken for dead, however busy the machine. */
  nodeTimeout?: number;
  config?: Record<string, string>;
}

/** A cluster client as a user would make it. */
export async function connectCluster(urls: string[], options: object = {}) {
  const cluster = (await loadClient()).createCluster({
    rootNodes: urls.map((url) => ({ url })),
    ...options,
  });
  cluster.on("error", () => {});
  return await cluster.connect();
}

export class Cluster implements AsyncDisposable {
  readonly nodes: Server[] = [];
  readonly #ids = new Map<Server, string>();
  readonly #stack = new AsyncDisposableStack();

  static start(shape: Shape): Promise<Cluster> {
    return onFreePorts(async () => {
      const cluster = new Cluster();
      try {
        await cluster.#start(shape);
        return cluster;
      } catch (error) {
        await cluster[Symbol.asyncDispose]();
        throw error;
      }
    });
  }

  get urls(): string[] {
    return this.nodes.map(({ url }) => url);
  }

  async client(options: object = {}) {
    return this.#stack.adopt(await connectCluster(this.urls, options), (c) => c.destroy());
  }

  /** Where the deque called `name` is. `other` is another master. */
  async locate(name: string) {
    const slot = Number((await ask(this.nodes[0], "CLUSTER", "KEYSLOT", `{${name}}`)).slice(1));
    const view = await this.#roles();
    const master = view.find(({ ranges }) => ranges.some(([lo, hi]) => lo <= slot && slot <= hi))!;
    const replica = view.find(({ follows }) => follows === master.id)?.node;
    const others = view.filter((each) => each !== master && each.ranges.length > 0);
    const other = others[Math.floor(Math.random() * others.length)]?.node;
    return { slot, master: master.node, replica: replica!, other };
  }

  async beginMove(slot: number, from: Server, to: Server): Promise<void> {
    await ok(to, "CLUSTER", "SETSLOT", slot, "IMPORTING", this.#ids.get(from)!);
    await ok(from, "CLUSTER", "SETSLOT", slot, "MIGRATING", this.#ids.get(to)!);
  }

  /** Moves the keys one at a time, so that for a while each node has some. */
  async finishMove(slot: number, from: Server, to: Server): Promise<void> {
    const next = async () =>
      /cloister.*/.exec(await ask(from, "CLUSTER", "GETKEYSINSLOT", slot, 1));
    for (let key; (key = await next());) {
      await ask(from, "MIGRATE", HOST, to.port, key[0], 0, PATIENCE);
    }
    for (const node of [to, from]) {
      await ok(node, "CLUSTER", "SETSLOT", slot, "NODE", this.#ids.get(to)!);
    }
  }

  /**
   * Waits until every node is up, has been answered by every other, and knows who has each slot and
   * since which epoch, and until every replica has caught up. A vote that finds no link is lost,
   * and a claim to a slot that is made in ignorance of the latest epoch can be overruled.
   */
  async untilSettled(): Promise<void> {
    await until("the cluster has settled", async () => {
      for (const node of this.nodes) {
        if (!(await ask(node, "CLUSTER", "INFO")).includes("cluster_state:ok")) return false;
      }
      const views = await Promise.all(this.nodes.map((node) => this.#view(node)));
      if (views.flat().some(({ flags, isLinked }) => !isLinked || flags.includes("fail"))) {
        return false;
      }
      const owners = views.map((view) =>
        view.filter(({ ranges }) => ranges.length > 0).map(({ id, epoch, ranges }) =>
          `${id} ${epoch} ${ranges}`
        )
      );
      return new Set(owners.map((each) => each.sort().join())).size === 1;
    });
    const view = await this.#roles();
    for (const { node, follows } of view) {
      const master = view.find(({ id }) => id === follows);
      if (master) await untilReplicated(master.node, node);
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#stack.disposeAsync();
  }

  async #start({ masters, replicas, nodeTimeout = 10 * PATIENCE, config }: Shape): Promise<void> {
    const members = Array.from({ length: replicas ? 2 * masters : masters }, () => {
      const id = toHex(crypto.getRandomValues(new Uint8Array(20)));
      const [reservation, { port: bus }] = [0, 1].map(() => this.#stack.use(reservePort()));
      return { id, reservation, bus };
    });
    const edge = (i: number) => Math.floor(i * SLOTS / masters);
    const lineOf = (i: number, self: number) => {
      const { id, reservation: { port }, bus } = members[i];
      const role = i < masters ? "master -" : `slave ${members[i - masters].id}`;
      const slots = i < masters ? ` ${edge(i)}-${edge(i + 1) - 1}` : "";
      const flags = `${i === self ? "myself," : ""}${role}`;
      return `${id} ${HOST}:${port}@${bus} ${flags} 0 0 ${i % masters + 1} connected${slots}\n`;
    };
    for (const [self, { id, reservation, bus }] of members.entries()) {
      const lines = members.map((_, i) => lineOf(i, self)).join("");
      const files = { "nodes.conf": `${lines}vars currentEpoch ${masters} lastVoteEpoch 0\n` };
      const node = await Server.start({
        "cluster-enabled": "yes",
        "cluster-port": `${bus}`,
        "cluster-node-timeout": `${nodeTimeout}`,
        "cluster-allow-replica-migration": "no",
        ...config,
      }, { reservation, files });
      this.nodes.push(this.#stack.use(node));
      this.#ids.set(node, id);
    }
    await this.untilSettled();
  }

  /** What each node says of itself. Others hear of a new replica only by gossip, which is slow. */
  async #roles() {
    const views = await Promise.all(this.nodes.map((node) => this.#view(node)));
    return views.flat().filter(({ flags }) => flags.includes("myself"));
  }

  async #view(observer: Server) {
    const lines = (await ask(observer, "CLUSTER", "NODES")).trim().split("\n");
    return lines.map((line) => {
      const [id, , flags, follows, , lastPong, epoch, link, ...slots] = line.trim().split(" ");
      const isLinked = link === "connected" && (lastPong !== "0" || flags.includes("myself"));
      const ranges = slots.map((text) => text.split("-").map(Number)).map((
        [lo, hi = lo],
      ) => [lo, hi]);
      const node = this.nodes.find((each) => this.#ids.get(each) === id)!;
      return { id, node, flags, follows, epoch, isLinked, ranges };
    });
  }
}

export async function ok(node: Server, ...command: (string | number)[]): Promise<void> {
  const reply = await ask(node, ...command);
  if (reply !== "+OK") throw new Error(`${command.join(" ")} gave: ${reply}`);
}

export async function isReplica(node: Server): Promise<boolean> {
  return (await ask(node, "ROLE")).includes("slave");
}

/** Redis gives up a hand-over that is not done in this time, as after a pause of the machine. */
const HAND_OVER_MS = 5000;

/** Masters vote for no second successor to one node for a while, so it may be asked again. */
export async function handOver(master: Server, replica: Server): Promise<void> {
  let asked = -Infinity;
  await until("it has handed over", async () => {
    if (await isReplica(master)) return true;
    if (performance.now() - asked < 1.2 * HAND_OVER_MS) return false;
    asked = performance.now();
    await ask(replica, "CLUSTER", "FAILOVER");
    return false;
  });
}

export function untilMaster(node: Server): Promise<void> {
  return until("it is promoted", async () => (await ask(node, "ROLE")).includes("master"));
}
