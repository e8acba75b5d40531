// A machine that is a locale of a session, the program's or a server's. It passes messages between its
// messenger and its pool, and keeps the others told of how busy it is.

import type { Scheduler } from "../../locale/transport/protocol.ts";
import { Inbound } from "./remote/inbound.ts";
import type { Load, PeerMessage } from "./remote/messages.ts";
import { ModuleVersions } from "./remote/module_versions.ts";
import { Outbound } from "./remote/outbound.ts";
import { type Peers, PROGRAM } from "./remote/peers.ts";

const LOAD_MS = 100;

export class Member {
  readonly peers: Peers;
  readonly #modules: ModuleVersions;
  readonly #outbound: Outbound;
  readonly #onLoss: ((locale: number, reason: string) => void) | undefined;
  #inbound: Inbound | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;
  /** The loads that were last told of, by locale. */
  readonly #told: string[] = [];

  /** `onLoss` is told once of each locale that is lost. */
  constructor(peers: Peers, onLoss?: (locale: number, reason: string) => void) {
    this.#onLoss = onLoss;
    this.peers = peers;
    this.#modules = new ModuleVersions(peers);
    this.#outbound = new Outbound(peers, this.#modules);
  }

  /** For the pool of this machine. */
  get poolSettings(): { layout: Peers["layout"]; hosted: number[]; elsewhere: Outbound } {
    return { layout: this.peers.layout, hosted: [this.peers.id], elsewhere: this.#outbound };
  }

  /** Call it once the threads of `pool` have started. */
  serve(pool: Scheduler): void {
    this.#inbound = new Inbound(this.peers, pool, this.#modules);
    this.#timer = setInterval(() => this.#tellLoads(), LOAD_MS);
    this.#tellLoads();
  }

  receive(from: number, message: PeerMessage): void {
    switch (message[0]) {
      case "run":
      case "tell":
      case "cancel":
        return this.#inbound?.receive(from, message);
      case "done":
        this.peers.setLoad(from, message[3]);
        return this.#outbound.receive(message);
      case "heard":
        return this.#outbound.receive(message);
      case "broadcast":
      case "release":
        return this.peers.broadcasts[from].receive(message);
      case "loads":
        return message[1].forEach(([locale, load]) => this.peers.setLoad(locale, load));
      case "lost":
        return this.lose(message[1], message[2]);
      case "leaving":
        return this.lose(from, "it has shut down");
    }
  }

  lose(locale: number, reason: string): void {
    if (!this.peers.markLost(locale, reason)) return;
    if (this.peers.id === PROGRAM) this.#tellOthers(["lost", locale, reason]);
    this.#onLoss?.(locale, reason);
    this.#inbound?.lose(locale);
    this.#outbound.lose(locale, this.peers.lossOf(locale)!);
  }

  /** It is the last that this machine says: jobs that end with its pool are lost, not failed. */
  leave(): void {
    clearInterval(this.#timer);
    for (const peer of this.peers.broadcasts) peer.close();
    if (this.peers.id === PROGRAM) this.#tellOthers(["leaving"]);
    else this.peers.send(PROGRAM, ["leaving"]);
  }

  #tellOthers(message: PeerMessage): void {
    for (const locale of this.peers.others) this.peers.send(locale, message);
  }

  #tellLoads(): void {
    const { id, layout } = this.peers, loads: [number, Load][] = [];
    for (const locale of id === PROGRAM ? layout.keys() : [id]) {
      const load = this.peers.loadOf(locale);
      if (this.#told[locale] !== `${load}`) loads.push([locale, load]);
      this.#told[locale] = `${load}`;
    }
    if (loads.length === 0) return;
    if (id === PROGRAM) this.#tellOthers(["loads", loads]);
    else this.peers.send(PROGRAM, ["loads", loads]);
  }
}
