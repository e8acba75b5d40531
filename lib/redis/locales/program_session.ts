// The program's side of a run. It finds servers, and then is locale 0 among them.

import { describe } from "../../internal/arguments.ts";
import { type Cluster, launch } from "../../locale/cluster.ts";
import { startedScheduler } from "../../locale/dispatch.ts";
import { readMachine } from "../../runtime/machine.ts";
import type { Buffer } from "../../runtime/server_side.ts";
import { isGone, isOutage } from "../errors.ts";
import { locationOf } from "./serializer.ts";
import type { PeerMessage, Profile } from "./remote/messages.ts";
import { Peers } from "./remote/peers.ts";
import { Wire } from "./remote/wire.ts";
import { HeartbeatThread } from "./heartbeat.ts";
import {
  discoveryQueueOf,
  LIBRARY_URL,
  type Offer,
  readDiscovery,
  signDiscovery,
  VERSION,
} from "./discovery.ts";
import { Member } from "./member.ts";
import type { Inbox } from "./messaging/inbox.ts";
import { type GroupAccess, type Listener, Messenger } from "./messaging/messenger.ts";
import { TICK_MS } from "./messaging/timing.ts";

export const ACTION = "join locales";

export interface ProgramSettings {
  readonly numLocales: number;
  readonly maxTaskPar: number;
  readonly timeout: number;
  readonly leaseMs: number;
}

export class ProgramSession implements Listener {
  readonly #access: GroupAccess;
  readonly #settings: ProgramSettings;
  readonly #messenger: Messenger;
  readonly #wire: Wire;
  readonly #discoveryQueue: Inbox;
  readonly #heartbeat = new HeartbeatThread();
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

  constructor(access: GroupAccess, settings: ProgramSettings) {
    this.#access = access;
    this.#settings = settings;
    this.#messenger = new Messenger(access, settings.leaseMs);
    this.#messenger.listener = this;
    this.#wire = new Wire(() => locationOf(access.endpoint));
    this.#discoveryQueue = discoveryQueueOf(access, settings.leaseMs);
    const { maxTaskPar } = settings;
    this.#profile = { address: this.#messenger.address, machine: readMachine(), maxTaskPar };
  }

  async join(): Promise<Cluster> {
    const close = () => this.#closing ??= this.#close();
    try {
      await this.#messenger.open();
      const heartbeatStarted = this.#heartbeat.start(
        this.#access,
        this.#messenger.address,
        this.#settings.leaseMs,
      );
      await this.#findServers();
      await this.#discoveryQueue.disconnect();
      await this.#start(heartbeatStarted);
    } catch (error) {
      await close();
      throw error;
    }
    return { locales: this.#cluster!.locales, close, [Symbol.asyncDispose]: close };
  }

  accepts(): boolean {
    return false;
  }

  onOffer(content: Buffer): void {
    const { address, machine, maxTaskPar, version, library } = readDiscovery<Offer>(content);
    if (this.#messenger.knows(address)) return;
    const stream = this.#messenger.streamTo(address);
    if (this.#missing === 0 || this.#member !== undefined || version !== VERSION) {
      stream.send(this.#wire.encode(ACTION, ["leaving"]));
      stream.close(TICK_MS);
    } else {
      this.#servers.set(address, { address, machine, maxTaskPar });
      stream.tick();
    }
    if (version === VERSION) return this.#wake?.();
    this.#fail(
      `the server on ${machine.hostname} runs version ${version} of the library, from ` +
        `${library}, and this program runs version ${VERSION}, from ${LIBRARY_URL}`,
    );
  }

  onMessage(sender: string, bytes: Uint8Array): void {
    const message = this.#wire.decode(bytes) as PeerMessage;
    if (this.#member === undefined) return this.onLoss(sender, "it has shut down");
    this.#member.receive(this.#member.peers.idOf(sender), message);
    if (message[0] !== "loads") return;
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

  onMembershipEnd(reason: string): void {
    this.#fail(reason);
  }

  get #missing(): number {
    return this.#settings.numLocales - 1 - this.#servers.size;
  }

  async #findServers(): Promise<void> {
    const { timeout, numLocales } = this.#settings;
    const deadline = performance.now() + timeout;
    for (let invited = -Infinity; this.#missing > 0;) {
      if (performance.now() - invited >= TICK_MS) {
        // The discovery queue is shared, and may expire between any two steps.
        await this.#invite().catch((error) => {
          if (!isOutage(error) && !isGone(error)) throw error;
        });
        invited = performance.now();
      }
      if (this.#missing > 0) await this.#nextEvent(Math.min(TICK_MS, deadline - performance.now()));
      if (this.#missing === 0 || performance.now() < deadline) continue;
      throw new Error(
        `Cannot ${ACTION}: ${this.#servers.size} of ${numLocales - 1} servers of the group ` +
          `${describe(this.#access.keyring.group)} came within ${timeout} ms (the timeout). Each ` +
          "needs the same Redis, group and secret, and serves one program at a time",
      );
    }
  }

  /** Invitations that have been taken and not answered are made again. */
  async #invite(): Promise<void> {
    const { address: run, machine: { hostname } } = this.#profile;
    const invitation = { run, hostname, leaseMs: this.#settings.leaseMs };
    const signed = signDiscovery(this.#access.keyring.signer("invitation"), invitation);
    await this.#discoveryQueue.create();
    if (this.#hasInvited && await this.#discoveryQueue.size() > 0) return;
    this.#hasInvited = true;
    await Promise.all(
      Array.from({ length: this.#missing }, () => this.#discoveryQueue.push(signed)),
    );
  }

  async #start(heartbeatStarted: Promise<void>): Promise<void> {
    const profiles = [this.#profile, ...this.#servers.values()];
    const member = this.#member = new Member(new Peers(this.#messenger, this.#wire, profiles));
    for (const id of member.peers.others) member.peers.send(id, ["welcome", profiles]);
    const launching = launch(ACTION, member.poolSettings), pool = startedScheduler()!;
    this.#cluster = await launching;
    await heartbeatStarted;
    while (this.#ready.size < this.#servers.size) await this.#nextEvent(TICK_MS);
    member.serve(pool);
  }

  /** Waits for something to change, for `ms` at most, and throws if the join has failed. */
  async #nextEvent(ms: number): Promise<void> {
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
      for (const address of this.#servers.keys()) this.#messenger.streamTo(address).send(leaving);
    }
    await Promise.all([
      this.#messenger.close(),
      this.#heartbeat.stop(),
      this.#discoveryQueue.disconnect(),
    ]);
    // Last, so that a caller who awaits this is still in time to handle the calls that it rejects.
    await this.#cluster?.close();
  }
}
