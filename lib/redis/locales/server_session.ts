// A server's session with one program: from its offer, until either of them leaves or is lost. Each
// program gets threads of its own, so nothing that one has loaded or left running meets the next.

import { Pool } from "../../locale/scheduler/pool.ts";
import { readMachine } from "../../runtime/machine.ts";
import { type Change, saveProcessState, tryUndo } from "../../runtime/process_state.ts";
import { isGone } from "../errors.ts";
import { locationOf } from "./serializer.ts";
import type { PeerMessage, Profile } from "./remote/messages.ts";
import { Peers } from "./remote/peers.ts";
import { Wire } from "./remote/wire.ts";
import { type Invitation, LIBRARY_URL, signDiscovery, VERSION } from "./discovery.ts";
import type { HeartbeatThread } from "./heartbeat.ts";
import { Member } from "./member.ts";
import { type GroupAccess, type Listener, Messenger } from "./messaging/messenger.ts";
import { OFFER_TICKS, TICK_MS } from "./messaging/timing.ts";

export const ACTION = "serve a locale";

export interface Log {
  readonly info: (line: string) => void;
  /** For what the operator has to mend. */
  readonly warn: (line: string) => void;
}

export interface ServerContext {
  readonly access: GroupAccess;
  readonly maxTaskPar: number;
  readonly heartbeat: HeartbeatThread;
  readonly log: Log;
  /** Whether nothing but the server runs in this process, so that any change to it is a task's. */
  readonly ownsProcess: boolean;
}

export class ServerSession implements Listener {
  readonly #context: ServerContext;
  readonly #messenger: Messenger;
  readonly #wire: Wire;
  readonly #invitation: Invitation;
  readonly #programName: string;
  readonly #ended = Promise.withResolvers<string>();
  #isOver = false;
  #member: Member | undefined;
  #pool: Pool | undefined;
  #findChanges: (() => Change[]) | undefined;

  constructor(context: ServerContext, invitation: Invitation) {
    const { run, hostname, leaseMs } = this.#invitation = invitation;
    this.#context = context;
    this.#messenger = new Messenger(context.access, leaseMs, run);
    this.#messenger.listener = this;
    this.#wire = new Wire(() => locationOf(context.access.endpoint));
    this.#programName = `the program ${run.slice(0, 8)} on ${hostname}`;
  }

  /** Resolves when the server is free again. */
  async run(): Promise<void> {
    const { heartbeat, log } = this.#context, program = this.#programName;
    const offering = this.#offer().catch((error) => {
      if (!isGone(error)) log.warn(`Cannot answer ${program}: ${error.message}`);
      this.end("its invitation could not be answered");
    });
    const reason = await this.#ended.promise;
    this.#member?.leave();
    await Promise.all([this.#messenger.close(), this.#pool?.close(), heartbeat.stop(), offering]);
    this.#cleanUpProcess(this.#findChanges?.() ?? []);
    if (this.#member !== undefined) log.info(`Left ${program}: ${reason}`);
  }

  end(reason: string): void {
    this.#isOver = true;
    this.#ended.resolve(reason);
  }

  accepts(address: string): boolean {
    if (address === this.#messenger.programAddress) return true;
    const id = this.#member?.peers.idOf(address) ?? -1;
    return id >= 0 && this.#member!.peers.lossOf(id) === undefined;
  }

  onMessage(sender: string, bytes: Uint8Array): void {
    if (this.#isOver) return;
    const message = this.#wire.decode(bytes) as PeerMessage;
    if (message[0] === "members") this.#start(message[1]).catch((error) => this.end(error.message));
    else if (message[0] === "leaving" && sender === this.#messenger.programAddress) {
      this.end("it has finished");
    } else this.#member?.receive(this.#member.peers.idOf(sender), message);
  }

  onLoss(address: string, reason: string): void {
    if (address === this.#messenger.programAddress) this.end(`it was lost: ${reason}`);
    else if (!this.#isOver) this.#member!.lose(this.#member!.peers.idOf(address), reason);
  }

  onMembershipEnd(reason: string): void {
    this.end(reason);
  }

  #cleanUpProcess(changes: Change[]): void {
    const { ownsProcess, log } = this.#context, during = `during ${this.#programName}`;
    const list = (changes: Change[]) => changes.map(({ what }) => what).join(", ");
    const { undone, kept } = Object.groupBy(
      changes,
      (change) => ownsProcess && tryUndo(change) ? "undone" : "kept",
    );
    if (undone) log.warn(`Put back what changed ${during}: ${list(undone)}`);
    if (!kept) return;
    const why = ownsProcess ? "It could not be put back" : "serveLocale cannot tell a task's " +
      "change from one of your own code; the serve command puts such changes back";
    log.warn(`The next program will see what changed ${during}: ${list(kept)}. ${why}`);
  }

  /** It is made again until the program answers, which any packet of its does. */
  async #offer(): Promise<void> {
    const { access, maxTaskPar, log } = this.#context, messenger = this.#messenger;
    const { address, programAddress } = messenger, { version = "0.1.0" } = this.#invitation;
    const program = messenger.inboxOf(programAddress);
    try {
      await program.size(); // The invitation may have outlived it.
      // It is still made an offer, from which it learns the same.
      if (version !== VERSION) {
        log.warn(
          `Cannot serve ${this.#programName}: it runs version ${version} of the library, and ` +
            `this server runs version ${VERSION}`,
        );
      }
      await messenger.open();
      const offer = { address, machine: readMachine(), maxTaskPar };
      const signer = access.keyring.signer("offer", programAddress, programAddress);
      const signed = signDiscovery(signer, { ...offer, version: VERSION, library: LIBRARY_URL });
      for (let tries = 0; !this.#isOver && !messenger.knows(programAddress); tries++) {
        if (tries === OFFER_TICKS) return this.end("it has not answered");
        await program.push(signed);
        await this.#pause(TICK_MS);
      }
    } finally {
      await program.disconnect();
    }
  }

  async #pause(ms: number): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    await Promise.race([this.#ended.promise, new Promise((end) => timer = setTimeout(end, ms))]);
    clearTimeout(timer);
  }

  async #start(profiles: Profile[]): Promise<void> {
    const member = this.#member = new Member(new Peers(this.#messenger, this.#wire, profiles));
    const { heartbeat, log } = this.#context;
    this.#findChanges = saveProcessState();
    const pool = this.#pool = new Pool(ACTION, member.poolSettings);
    log.info(`Joined ${this.#programName}, as locale ${member.peers.id} of ${profiles.length}`);
    const heartbeatStarted = heartbeat.start(this.#messenger.address, this.#invitation.leaseMs);
    // A thread that is stopped as it starts never says that it is ready.
    await Promise.race([Promise.all([pool.start(), heartbeatStarted]), this.#ended.promise]);
    if (!this.#isOver) member.serve(pool);
  }
}
