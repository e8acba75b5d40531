// One machine's part in a pipeline. The foreman gets the plan once, asks the dealer for chunks as
// its lanes want them, and merges what they accumulate before it commits that.

import type { Locale } from "../../internal/locale_directory.ts";
import { packThrown } from "../../locale/transport/parcel.ts";
import type { Message, Scheduler, Submission, Submitter } from "../../locale/transport/protocol.ts";
import type { Piece, Plan } from "../compute/plan.ts";
import type { Transport } from "../run/work.ts";
import { onThreads } from "../threads/transport.ts";
import type { FromForeman, ToForeman, Want } from "./protocol.ts";
import { type Holding, type Order, Round, type Yard } from "./round.ts";

export interface Site {
  /** Runs the lanes. */
  readonly scheduler: Scheduler;
  readonly locale: Locale;
  /** How long a chunk should take, if the dealer is on another machine. */
  readonly chunkMs?: number;
}

/** It is a job to its submitter, the dealer, and runs until that cancels it. */
export class Foreman implements Submission, Yard {
  stopped = false;
  readonly #plan: Plan;
  readonly #dealer: Submitter;
  readonly #threads: Transport;
  /** The dealer's chunks that no lane has taken, each with the lane that wanted it. */
  readonly #chunks: (Order & { lane: number })[] = [];
  readonly #merges: Order[] = [];
  /** What the dealer has been asked for, by lane. */
  readonly #wants = new Map<number, Want>();
  /** The positions for which room has been asked, and whether it has been given. */
  readonly #rooms = new Map<number, boolean>();
  readonly #rounds = new Set<Round>();
  /** The round that takes orders. There is none while the lanes have given up waiting for work. */
  #open: Round | undefined;
  #lastLoan = -1;
  #dryAfter = -1;

  constructor({ scheduler, locale, chunkMs }: Site, plan: Plan, dealer: Submitter) {
    const seats = Array.from({ length: locale.maxTaskPar }, () => locale);
    this.#threads = onThreads(scheduler, seats, chunkMs);
    this.#plan = plan;
    this.#dealer = dealer;
    this.#openRound();
  }

  tell(_job: number, message: Message): void {
    const order = message as ToForeman;
    switch (order[0]) {
      case "chunk":
        this.#wants.delete(order[2]);
        this.#chunks.push({ loan: this.#lastLoan = order[1], lane: order[2], chunk: order[3] });
        return this.#offerOrders();
      case "room":
        this.#rooms.set(order[1], true);
        return this.#wakeRounds();
      case "settle":
        return this.#open?.settle(order[1]);
      case "ask again":
        return [...this.#wants].forEach(([lane, want]) => this.#ask(lane, want));
    }
  }

  cancel(): void {
    if (this.stopped) return;
    this.stopped = true;
    if (this.#rounds.size === 0) this.#dealer.resolve([["cancelled"]]);
    this.#wakeRounds();
  }

  take(lane: number, want: Want): Order | undefined {
    const [, ahead] = want;
    if (this.#merges.length > 0 && !ahead) return this.#merges.shift();
    if (this.#merges.length > 0) return undefined;
    // Its own come first, since they may continue its last.
    const own = this.#chunks.findIndex((order) => order.lane === lane);
    if (own >= 0) return this.#chunks.splice(own, 1)[0];
    const asked = this.#wants.get(lane);
    const another = ahead ? undefined : this.#chunks.shift();
    if (another === undefined) {
      if (asked === undefined || (asked[1] && !ahead)) this.#ask(lane, want);
    } else if (asked?.[1] === false) {
      this.#ask(lane, [asked[0], true]); // A lost machine's chunk must not wait behind this one.
    }
    return another;
  }

  hasRoom(position: number): boolean {
    if (this.#rooms.get(position)) return this.#rooms.delete(position);
    if (!this.#rooms.has(position)) {
      this.#rooms.set(position, false);
      this.say(["paused", position]);
    }
    return false;
  }

  say(message: FromForeman): void {
    this.#dealer.hear(0, message);
  }

  fail(error: unknown): void {
    if (!this.stopped) this.say(["failed", ...packThrown(error)]);
    this.cancel();
  }

  roundClosed(round: Round): void {
    if (round === this.#open) this.#openRound();
  }

  ranDry(): void {
    if (this.#dryAfter !== this.#lastLoan) this.say(["idle", this.#dryAfter = this.#lastLoan]);
  }

  #ask(lane: number, want: Want): void {
    this.#wants.set(lane, want);
    this.say(["want", lane, want]);
  }

  #offerOrders(): void {
    if (this.#open === undefined) this.#openRound();
    else this.#open.onChange?.();
  }

  #wakeRounds(): void {
    for (const round of [...this.#rounds]) round.onChange?.();
  }

  async #openRound(): Promise<void> {
    if (this.stopped) return;
    const round = this.#open = new Round(this.#plan, this, this.#threads.width);
    this.#rounds.add(round);
    await this.#threads.shift(round).catch((error) => this.fail(error));
    round.stopTimers();
    this.#rounds.delete(round);
    if (this.#open === round) this.#open = undefined;
    if (this.stopped) {
      if (this.#rounds.size === 0) this.#dealer.resolve([["cancelled"]]);
      return;
    }
    if (this.#chunks.length + this.#merges.length > 0) this.#offerOrders();
    await this.#commit(round.holding);
  }

  async #commit({ loans, report }: Holding): Promise<void> {
    if (loans.length === 0) return;
    const pieces = this.#plan.piecewise
      ? report.pieces
      : await Promise.all(this.#mergeable(report.pieces).map((run) => this.#merge(run)));
    if (!this.stopped) this.say(["commit", loans, { ...report, pieces }]);
  }

  /** Where order matters, only pieces that are neighbours in the source can be merged. */
  #mergeable(pieces: Piece[]): Piece[][] {
    const runs: Piece[][] = [];
    for (const piece of pieces.sort((a, b) => a.start - b.start)) {
      const run = runs.at(-1);
      if (run && (!this.#plan.ordered || run.at(-1)!.end === piece.start)) run.push(piece);
      else runs.push([piece]);
    }
    return runs;
  }

  async #merge(run: Piece[]): Promise<Piece> {
    if (run.length === 1) return run[0];
    const { promise, resolve: onMerged } = Promise.withResolvers<Piece>();
    const partials = run.map(({ partial }) => partial);
    this.#merges.push({ chunk: { kind: "merge", partials }, onMerged });
    this.#offerOrders();
    return { ...await promise, start: run[0].start, end: run.at(-1)!.end };
  }
}
