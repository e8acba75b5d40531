// A server's time with one program: from its offer, until either of them leaves or is lost. Each
// program gets threads of its own, so nothing that one has loaded or left running meets the next.

import { Pool } from "../../locale/scheduler/pool.ts";
import { readMachine } from "../../runtime/machine.ts";
import { isGone } from "../errors.ts";
import { homeOf } from "./serializer.ts";
import type { Mail, Profile } from "./jobs/messages.ts";
import { Peers } from "./jobs/peers.ts";
import { Wire } from "./jobs/wire.ts";
import { type Invitation, LIBRARY_URL, sealNote, VERSION } from "./lobby.ts";
import { Member } from "./member.ts";
import { type Listener, Post, type Venue } from "./post/post.ts";
import { OFFER_TICKS, TICK_MS } from "./post/timing.ts";

export const ACTION = "serve a locale";

export interface Host {
  readonly venue: Venue;
  readonly maxTaskPar: number;
  log(line: string): void;
}

export class Visit implements Listener {
  readonly #host: Host;
  readonly #post: Post;
  readonly #wire: Wire;
  readonly #guest: string;
  readonly #ended = Promise.withResolvers<string>();
  #isOver = false;
  #member: Member | undefined;
  #pool: Pool | undefined;

  constructor(host: Host, { run, hostname, leaseMs }: Invitation) {
    this.#host = host;
    this.#post = new Post(host.venue, leaseMs, run);
    this.#post.listener = this;
    this.#wire = new Wire(() => homeOf(host.venue.endpoint));
    this.#guest = `the program ${run.slice(0, 8)} on ${hostname}`;
  }

  /** Resolves when the server is free again. */
  async run(): Promise<void> {
    const offering = this.#offer().catch((error) => {
      if (!isGone(error)) this.#host.log(`Cannot answer ${this.#guest}: ${error.message}`);
      this.end("its invitation could not be answered");
    });
    const reason = await this.#ended.promise;
    this.#member?.leave();
    const closing = this.#post.close();
    await Promise.all([closing, this.#pool?.close(), offering]);
    if (this.#member !== undefined) this.#host.log(`Left ${this.#guest}: ${reason}`);
  }

  end(reason: string): void {
    this.#isOver = true;
    this.#ended.resolve(reason);
  }

  admits(address: string): boolean {
    if (address === this.#post.run) return true;
    const id = this.#member?.peers.idOf(address) ?? -1;
    return id >= 0 && this.#member!.peers.lossOf(id) === undefined;
  }

  onMessage(sender: string, message: Uint8Array): void {
    if (this.#isOver) return;
    const mail = this.#wire.decode(message) as Mail;
    if (mail[0] === "welcome") this.#start(mail[1]).catch((error) => this.end(error.message));
    else if (mail[0] === "leaving" && sender === this.#post.run) this.end("it has finished");
    else this.#member?.receive(this.#member.peers.idOf(sender), mail);
  }

  onLoss(address: string, reason: string): void {
    if (address === this.#post.run) this.end(`it was lost: ${reason}`);
    else if (!this.#isOver) this.#member!.lose(this.#member!.peers.idOf(address), reason);
  }

  onExpulsion(reason: string): void {
    this.end(reason);
  }

  /** It is made again until the program answers, which any envelope of its does. */
  async #offer(): Promise<void> {
    const { venue, maxTaskPar } = this.#host, post = this.#post, { address, run } = post;
    const program = post.inboxOf(run);
    try {
      await program.size(); // The invitation may have outlived it.
      await post.open();
      const offer = { address, machine: readMachine(), maxTaskPar };
      const seal = venue.keyring.seal("offer", run, run);
      const sealed = sealNote(seal, { ...offer, version: VERSION, library: LIBRARY_URL });
      for (let tries = 0; !this.#isOver && !post.knows(run); tries++) {
        if (tries === OFFER_TICKS) return this.end("it has not answered");
        await program.push(sealed);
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
    const member = this.#member = new Member(new Peers(this.#post, this.#wire, profiles));
    const pool = this.#pool = new Pool(ACTION, member.poolSettings);
    this.#host.log(`Joined ${this.#guest}, as locale ${member.peers.id} of ${profiles.length}`);
    // A thread that is stopped as it starts never says that it is ready.
    await Promise.race([pool.start(), this.#ended.promise]);
    if (!this.#isOver) member.serve(pool);
  }
}
