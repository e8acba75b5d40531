// The members of a session, by their locale ids, as one of them knows them.

import { BroadcastPeer } from "../../../locale/broadcast/peer.ts";
import { type Layout, localeFacts } from "../../../locale/layout.ts";
import { lostError } from "../../../parallel/machines/lost.ts";
import { readCounter, setCounter } from "../../../sync/counters.ts";
import type { Messenger } from "../messaging/messenger.ts";
import type { Load, PeerMessage, Profile } from "./messages.ts";
import type { Wire } from "./wire.ts";

/** The locale of the program. */
export const PROGRAM = 0;

export class Peers {
  /** This machine's locale. */
  readonly id: number;
  readonly layout: Layout;
  /** By locale. */
  readonly broadcasts: readonly BroadcastPeer[];
  readonly #messenger: Messenger;
  readonly #wire: Wire;
  readonly #addresses: string[];
  /** Why each lost one is. */
  readonly #lost = new Map<number, string>();

  constructor(messenger: Messenger, wire: Wire, profiles: readonly Profile[]) {
    this.#messenger = messenger;
    this.#wire = wire;
    this.#addresses = profiles.map(({ address }) => address);
    this.id = this.idOf(messenger.address);
    this.layout = profiles.map(({ machine, maxTaskPar }, id) => ({
      ...localeFacts(`${machine.hostname}-${id}`, machine, maxTaskPar),
      elsewhere: id !== this.id,
    }));
    this.broadcasts = profiles.map((_, id) => new BroadcastPeer((news) => this.send(id, news)));
  }

  /** The ids of the other members that are not lost. */
  get others(): number[] {
    return [...this.layout.keys()].filter((id) => id !== this.id && !this.#lost.has(id));
  }

  /** It is -1 for a machine that is no member. */
  idOf(address: string): number {
    return this.#addresses.indexOf(address);
  }

  /** Throws, and sends nothing, if `message` cannot travel. */
  send(locale: number, message: PeerMessage): void {
    if (this.#lost.has(locale)) return;
    const images: SharedArrayBuffer[] = [];
    const bytes = this.#wire.encode(this.#sending(locale), message, images);
    for (const image of images) this.broadcasts[locale].share(image);
    this.#messenger.streamTo(this.#addresses[locale]).send(bytes);
  }

  checkTravel(locale: number, values: unknown[]): void {
    this.#wire.check(this.#sending(locale), values);
  }

  /** Says whether it was a member until now. */
  markLost(locale: number, reason: string): boolean {
    if (this.#lost.has(locale)) return false;
    this.#lost.set(locale, reason);
    this.setLoad(locale, [0, 0]);
    this.broadcasts[locale].close();
    const address = this.#addresses[locale];
    if (this.#messenger.knows(address)) this.#messenger.streamTo(address).lose(reason);
    return true;
  }

  lossOf(id: number): Error | undefined {
    const reason = this.#lost.get(id);
    return reason === undefined ? undefined : lostError({ id, name: this.layout[id].name }, reason);
  }

  loadOf(locale: number): Load {
    const { gauges } = this.layout[locale];
    return Array.from(gauges.keys(), (index) => readCounter(gauges, index));
  }

  setLoad(locale: number, load: Load): void {
    if (locale === this.id) return;
    load.forEach((value, index) => setCounter(this.layout[locale].gauges, index, value));
  }

  #sending(locale: number): string {
    return `send a value from locale ${this.id} to locale ${locale} (${this.layout[locale].name})`;
  }
}
