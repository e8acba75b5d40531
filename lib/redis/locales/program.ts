// The machine that runs the program. It gathers servers, and then is locale 0 among them.

import { describe } from "../../internal/arguments.ts";
import { type Cluster, launch } from "../../locale/cluster.ts";
import { startedScheduler } from "../../locale/dispatch.ts";
import { readMachine } from "../../runtime/machine.ts";
import type { Buffer } from "../../runtime/server_side.ts";
import { isGone, isOutage } from "../errors.ts";
import { homeOf } from "./serializer.ts";
import type { Mail, Profile } from "./jobs/messages.ts";
import { Peers } from "./jobs/peers.ts";
import { Wire } from "./jobs/wire.ts";
import { Keeper } from "./keeper.ts";
import { LIBRARY_URL, lobbyOf, type Offer, readNote, sealNote, VERSION } from "./lobby.ts";
import { Member } from "./member.ts";
import type { Inbox } from "./post/inbox.ts";
import { type Listener, Post, type Venue } from "./post/post.ts";
import { TICK_MS } from "./post/timing.ts";

export const ACTION = "join locales";

export interface ProgramSettings {
  readonly numLocales: number;
  readonly maxTaskPar: number;
  readonly timeout: number;
  readonly leaseMs: number;
}

export class Program implements Listener {
  readonly #venue: Venue;
  readonly #settings: ProgramSettings;
  readonly #post: Post;
  readonly #wire: Wire;
  readonly #lobby: Inbox;
  readonly #keeper = new Keeper();
  readonly #profile: Profile;
  /** The servers that have offered themselves, by address. */
  readonly #servers = new Map<string, Profile>();
  /** Those whose threads have started. */
  readonly #ready = new Set<string>();
  #hasInvited = false;
  #member: Member | undefined;
  #cluster: Cluster | undefined;
  #closing: Promise<void> | undefined;
  /** Why the join cannot succeed. */
  #failure: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(venue: Venue, settings: ProgramSettings) {
    this.#venue = venue;
    this.#settings = settings;
    this.#post = new Post(venue, settings.leaseMs);
    this.#post.listener = this;
    this.#wire = new Wire(() => homeOf(venue.endpoint));
    this.#lobby = lobbyOf(venue, settings.leaseMs);
    const { maxTaskPar } = settings;
    this.#profile = { address: this.#post.address, machine: readMachine(), maxTaskPar };
  }

  async join(): Promise<Cluster> {
    const close = () => this.#closing ??= this.#close();
    try {
      await this.#post.open();
      const kept = this.#keeper.start(this.#venue, this.#post.address, this.#settings.leaseMs);
      await this.#gather();
      await this.#lobby.disconnect();
      await this.#start(kept);
    } catch (error) {
      await close();
      throw error;
    }
    return { locales: this.#cluster!.locales, close, [Symbol.asyncDispose]: close };
  }

  admits(): boolean {
    return false;
  }

  onOffer(content: Buffer): void {
    const { address, machine, maxTaskPar, version, library } = readNote<Offer>(content);
    if (this.#post.knows(address)) return;
    const channel = this.#post.channelTo(address);
    if (this.#missing === 0 || this.#member !== undefined || version !== VERSION) {
      channel.send(this.#wire.encode(ACTION, ["leaving"]));
      channel.close(TICK_MS);
    } else {
      this.#servers.set(address, { address, machine, maxTaskPar });
      channel.tick();
    }
    if (version === VERSION) return this.#wake?.();
    this.#fail(
      `the server on ${machine.hostname} runs version ${version} of the library, from ` +
        `${library}, and this program runs version ${VERSION}, from ${LIBRARY_URL}`,
    );
  }

  onMessage(sender: string, message: Uint8Array): void {
    const mail = this.#wire.decode(message) as Mail;
    if (this.#member === undefined) return this.onLoss(sender, "it has shut down");
    this.#member.receive(this.#member.peers.idOf(sender), mail);
    if (mail[0] !== "loads") return;
    this.#ready.add(sender);
    this.#wake?.();
  }

  onLoss(address: string, reason: string): void {
    if (this.#member === undefined) return void this.#servers.delete(address);
    const { peers } = this.#member, id = peers.idOf(address);
    if (id < 0) return;
    this.#member.lose(id, reason);
    this.#fail(`the server ${peers.layout[id].name} was lost: ${reason}`);
  }

  onExpulsion(reason: string): void {
    this.#fail(reason);
  }

  get #missing(): number {
    return this.#settings.numLocales - 1 - this.#servers.size;
  }

  async #gather(): Promise<void> {
    const { timeout, numLocales } = this.#settings;
    const deadline = performance.now() + timeout;
    for (let invited = -Infinity; this.#missing > 0;) {
      if (performance.now() - invited >= TICK_MS) {
        // The lobby is shared, and may expire between any two steps.
        await this.#invite().catch((error) => {
          if (!isOutage(error) && !isGone(error)) throw error;
        });
        invited = performance.now();
      }
      if (this.#missing > 0) await this.#news(Math.min(TICK_MS, deadline - performance.now()));
      if (this.#missing === 0 || performance.now() < deadline) continue;
      throw new Error(
        `Cannot ${ACTION}: ${this.#servers.size} of ${numLocales - 1} servers of the group ` +
          `${describe(this.#venue.keyring.group)} came within ${timeout} ms (the timeout). Each ` +
          "needs the same Redis, group and secret, and serves one program at a time",
      );
    }
  }

  /** Invitations that have been taken and not answered are made again. */
  async #invite(): Promise<void> {
    const { address: run, machine: { hostname } } = this.#profile;
    const invitation = { run, hostname, leaseMs: this.#settings.leaseMs };
    const sealed = sealNote(this.#venue.keyring.seal("invitation"), invitation);
    await this.#lobby.create();
    if (this.#hasInvited && await this.#lobby.size() > 0) return;
    this.#hasInvited = true;
    await Promise.all(Array.from({ length: this.#missing }, () => this.#lobby.push(sealed)));
  }

  async #start(kept: Promise<void>): Promise<void> {
    const profiles = [this.#profile, ...this.#servers.values()];
    const member = this.#member = new Member(new Peers(this.#post, this.#wire, profiles));
    for (const id of member.peers.others) member.peers.send(id, ["welcome", profiles]);
    const launching = launch(ACTION, member.poolSettings), pool = startedScheduler()!;
    this.#cluster = await launching;
    await kept;
    while (this.#ready.size < this.#servers.size) await this.#news(TICK_MS);
    member.serve(pool);
  }

  /** Waits for something to change, for `ms` at most, and throws if the join has failed. */
  async #news(ms: number): Promise<void> {
    if (this.#failure === undefined) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      await new Promise<void>((wake) => timer = setTimeout(this.#wake = wake, Math.max(ms, 0)));
      clearTimeout(timer);
    }
    if (this.#failure !== undefined) throw this.#failure;
  }

  #fail(reason: string): void {
    this.#failure ??= new Error(`Cannot ${ACTION}: ${reason}`);
    this.#wake?.();
  }

  async #close(): Promise<void> {
    this.#member?.leave();
    if (this.#member === undefined) {
      const leaving = this.#wire.encode(ACTION, ["leaving"]);
      for (const address of this.#servers.keys()) this.#post.channelTo(address).send(leaving);
    }
    await Promise.all([this.#post.close(), this.#keeper.stop(), this.#lobby.disconnect()]);
    // Last, so that a caller who awaits this is still in time to handle the calls that it rejects.
    await this.#cluster?.close();
  }
}
