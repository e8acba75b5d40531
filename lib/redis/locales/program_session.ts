// The program's side of a session. It finds servers, and then is locale 0 among them.

import { describe } from "../../internal/arguments.ts";
import { type Cluster, launch } from "../../locale/cluster.ts";
import { startedScheduler } from "../../locale/dispatch.ts";
import { readMachine } from "../../runtime/machine.ts";
import type { Buffer } from "../../runtime/server_side.ts";
import { locationOf } from "./serializer.ts";
import type { PeerMessage, Profile } from "./remote/messages.ts";
import { Peers } from "./remote/peers.ts";
import { Wire } from "./remote/wire.ts";
import { HeartbeatThread } from "./heartbeat.ts";
import { LIBRARY_URL, type Offer, readDiscovery, VERSION } from "./discovery.ts";
import { Member } from "./member.ts";
import { type GroupAccess, type Listener, Messenger } from "./messaging/messenger.ts";
import { TICK_MS } from "./messaging/timing.ts";
import { POLL_MS, ServerSearch } from "./server_search.ts";
import { warn } from "./warn.ts";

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
  readonly #search: ServerSearch;
  readonly #heartbeat: HeartbeatThread;
  readonly #profile: Profile;
  /** The servers that have offered themselves, by address. */
  readonly #servers = new Map<string, Profile>();
  /** Those whose threads have started. */
  readonly #ready = new Set<string>();
  /** Whether the join has succeeded, and the program is to hear of losses by warnings. */
  #isRunning = false;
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
    this.#heartbeat = new HeartbeatThread(access, warn);
    const { maxTaskPar, leaseMs } = settings,
      { address } = this.#messenger,
      machine = readMachine();
    this.#profile = { address, machine, maxTaskPar };
    const invitation = { run: address, hostname: machine.hostname, leaseMs, version: VERSION };
    this.#search = new ServerSearch(access, invitation);
  }

  async join(): Promise<Cluster> {
    const close = () => this.#closing ??= this.#close();
    try {
      await this.#messenger.open();
      const heartbeatStarted = this.#heartbeat.start(this.#profile.address, this.#settings.leaseMs);
      await this.#findServers();
      this.#search.close();
      await this.#start(heartbeatStarted);
    } catch (error) {
      await close();
      throw error;
    }
    this.#isRunning = true;
    return { locales: this.#cluster!.locales, close, [Symbol.asyncDispose]: close };
  }

  accepts(): boolean {
    return false;
  }

  onOffer(content: Buffer): void {
    const { address, machine, maxTaskPar, version, library } = readDiscovery<Offer>(content);
    if (this.#messenger.knows(address)) return;
    const isWanted = this.#missing > 0 && this.#member === undefined && this.#search.hasTurn;
    if (isWanted && version === VERSION) {
      this.#servers.set(address, { address, machine, maxTaskPar });
      this.#messenger.streamTo(address).tick();
    } else this.#release(address);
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
    if (id >= 0) this.#member.lose(id, reason);
  }

  onMembershipEnd(reason: string): void {
    this.#heartbeat.stop();
    if (this.#isRunning && this.#servers.size > 0) warn(`Every server was lost: ${reason}`);
    this.#isRunning = false;
    this.#fail(reason);
  }

  get #missing(): number {
    return this.#settings.numLocales - 1 - this.#servers.size;
  }

  async #findServers(): Promise<void> {
    const { timeout, numLocales } = this.#settings;
    const deadline = performance.now() + timeout;
    while (this.#missing > 0) {
      await this.#search.advance(() => this.#missing);
      if (this.#missing === 0) return;
      if (!this.#search.hasTurn) this.#releaseAll();
      await this.#nextEvent(Math.min(POLL_MS, deadline - performance.now()));
      if (this.#missing === 0 || performance.now() < deadline) continue;
      throw new Error(
        `Cannot ${ACTION}: ${this.#servers.size} of ${numLocales - 1} servers of the group ` +
          `${describe(this.#access.keyring.group)} came within ${timeout} ms (the timeout). ` +
          this.#search.explain(),
      );
    }
  }

  /** Frees a server that has offered itself, and is no member. */
  #release(address: string): void {
    const stream = this.#messenger.streamTo(address);
    stream.send(this.#wire.encode(ACTION, ["leaving"]));
    stream.close(TICK_MS);
    this.#servers.delete(address);
  }

  #releaseAll(): void {
    for (const address of this.#servers.keys()) this.#release(address);
  }

  #reportLoss(id: number, reason: string): void {
    const { name } = this.#member!.peers.layout[id];
    this.#fail(`the server ${name} was lost: ${reason}`);
    if (!this.#isRunning) return;
    warn(`Locale ${id} (${name}) was lost: ${reason}. Pipelines go on without it`);
  }

  async #start(heartbeatStarted: Promise<void>): Promise<void> {
    const profiles = [this.#profile, ...this.#servers.values()];
    const peers = new Peers(this.#messenger, this.#wire, profiles);
    const member = this.#member = new Member(peers, (id, reason) => this.#reportLoss(id, reason));
    for (const id of peers.others) peers.send(id, ["members", profiles]);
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
    this.#isRunning = false;
    if (this.#member === undefined) this.#releaseAll();
    else this.#member.leave();
    await Promise.all([this.#messenger.close(), this.#heartbeat.close(), this.#search.close()]);
    // Last, so that a caller who awaits this is still in time to handle the calls that it rejects.
    await this.#cluster?.close();
  }
}
