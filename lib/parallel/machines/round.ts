// One shift of a machine's lanes. What they accumulate is committed when the round closes, and the
// next round takes each thread as it comes free. Where each chunk stands alone, it is committed
// alone, and a round lasts as long as there is work.

import { walks } from "../compute/operations.ts";
import { type Chunk, newReport, type Piece, type Plan, type Report } from "../compute/plan.ts";
import { weigh } from "../data/weigh.ts";
import { WAITING_BYTES } from "../run/sinks.ts";
import type { Work } from "../run/work.ts";
import type { FromForeman, Want } from "./protocol.ts";

/** The most work that the loss of a machine undoes, besides the chunks in hand. */
const ROUND_MS = 5000;
/** A walk runs for this long before it is stopped for others, or for the reader of its results. */
const SLICE_MS = 30;
/** The results of an unfinished chunk leave after this long or this much, for a reader that waits. */
const HOLD_MS = 1000;
const HOLD_BYTES = 4 * 2 ** 20;

/** A chunk of the dealer's, a merge of the foreman's own, or nodes that one lane gave another. */
export interface Order {
  readonly chunk: Chunk;
  readonly loan?: number;
  readonly onMerged?: (piece: Piece) => void;
}

/** A foreman, as its rounds see it. */
export interface Yard {
  readonly stopped: boolean;
  /** The next order for a lane. If there is none, the dealer is asked for one. */
  take(lane: number, want: Want): Order | undefined;
  /** Whether the dealer has allowed more results from `position`. If not, it is asked. */
  hasRoom(position: number): boolean;
  say(message: FromForeman): void;
  fail(error: unknown): void;
  /** The round takes no more orders. */
  roundClosed(round: Round): void;
  /** No lane of a walk has nodes left. */
  ranDry(): void;
}

/** Loans that are to be committed together, and what has come of them. */
export class Holding {
  readonly loans: number[] = [];
  report = newReport();
  bytes = 0;
  /** Whether some results have left before the commit. */
  leaked = false;
  timer: ReturnType<typeof setTimeout> | undefined;
}

export class Round implements Work {
  readonly breadth = Infinity;
  drained = false;
  recall = 0;
  onChange: (() => void) | undefined;
  /** All that the round holds, unless chunks stand alone. */
  readonly holding = new Holding();
  readonly #yard: Yard;
  readonly #walks: boolean;
  /** By lane, the orders that it has taken and not finished. Each has its holding. */
  readonly #inHand: { order: Order; holding: Holding }[][];
  #began = 0;
  #inputBytes = 0;
  /** How long after its first chunk it closes, and the parts that a walk is then dealt into. */
  #term = { ms: ROUND_MS, parts: 1 };
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly plan: Plan, yard: Yard, lanes: number) {
    this.#yard = yard;
    this.#walks = walks(plan);
    this.#inHand = Array.from({ length: lanes }, () => []);
  }

  get stopped(): boolean {
    return this.#yard.stopped;
  }

  claim(lane: number, count: number, ahead: boolean): Chunk | undefined {
    if (this.drained || this.stopped) return undefined;
    const order = this.#yard.take(lane, [count, ahead]) ?? this.#spareOrder();
    if (order === undefined) {
      if (this.#walks && this.#isIdle && this.holding.loans.length > 0) this.#yard.ranDry();
      return undefined;
    }
    const standsAlone = order.chunk.kind === "merge" || (this.plan.piecewise && !this.#walks);
    const holding = standsAlone ? new Holding() : this.holding;
    this.#inHand[lane].push({ order, holding });
    if (order.loan !== undefined) holding.loans.push(order.loan);
    if (order.loan !== undefined && !standsAlone) this.#count(order.chunk);
    return order.chunk;
  }

  claimAll(): undefined {}

  deliver(report: Report, lane = 0): void {
    const { misuse, lostWrites, merged } = report;
    if (misuse !== undefined || lostWrites) this.#sayEarly([], { misuse, lostWrites });
    const { order, holding = this.holding } = this.#inHand[lane].at(0) ?? {};
    this.#hold(report, holding);
    if (report.elements + report.errands > 0) {
      this.#inHand[lane].shift();
      if (order!.onMerged) order!.onMerged(merged!);
      else if (holding !== this.holding) this.#commitAlone(holding, merged);
      else if (order!.loan !== undefined) this.#yard.say(["computed", order!.loan]);
    }
    this.onChange?.();
  }

  hasRoom(position: number): boolean {
    const leaks = this.#inHand.some(([first]) => first?.holding.leaked);
    return !leaks || this.#yard.hasRoom(position);
  }

  fail(error: unknown): void {
    this.#yard.fail(error);
  }

  /** Closes it once it holds a chunk, and a walk has had its slice of time. */
  settle(parts: number): void {
    this.#shorten(this.#walks && !this.#isIdle ? SLICE_MS : 0, parts);
  }

  /** For when its shift has ended. */
  stopTimers(): void {
    this.drained = true;
    clearTimeout(this.#timer);
    clearTimeout(this.holding.timer);
    for (const { holding } of this.#inHand.flat()) clearTimeout(holding.timer);
  }

  get #isIdle(): boolean {
    return this.#inHand.every((orders) => orders.length === 0);
  }

  #spareOrder(): Order | undefined {
    const chunk = this.holding.report.spares.shift();
    return chunk && { chunk };
  }

  /** The dealer keeps each chunk until its commit, so their bytes are bounded too. */
  #count(chunk: Chunk): void {
    this.#inputBytes += weigh(chunk);
    if (this.#inputBytes >= WAITING_BYTES) this.#shorten(0, 1);
    if (this.holding.loans.length > 1) return;
    this.#began = performance.now();
    if (this.#walks) this.#term.ms = Math.max(this.#term.ms, SLICE_MS);
    this.#setTimer();
  }

  #shorten(ms: number, parts: number): void {
    this.#term = { ms: Math.min(ms, this.#term.ms), parts: Math.max(parts, this.#term.parts) };
    if (this.holding.loans.length > 0) this.#setTimer();
  }

  #setTimer(): void {
    if (this.drained) return;
    clearTimeout(this.#timer);
    const left = this.#began + this.#term.ms - performance.now();
    if (left > 0) this.#timer = setTimeout(() => this.#close(), left);
    else queueMicrotask(() => this.#close()); // Not in the middle of a claim.
  }

  #close(): void {
    if (this.drained) return;
    this.drained = true;
    this.recall = this.#term.parts;
    this.onChange?.();
    this.#yard.roundClosed(this);
  }

  #hold({ pieces, spares }: Report, holding: Holding): void {
    holding.report.spares.push(...spares);
    for (const piece of pieces) {
      // In no fixed order, any finding is the answer, whatever becomes of the chunk.
      if (piece.decisive && this.#walks) this.#sayEarly([], { pieces: [piece] });
      else holding.report.pieces.push(piece);
      holding.bytes += piece.bytes;
    }
    if (pieces.length === 0 || !this.plan.piecewise) return;
    if (this.#walks && (this.plan.end.kind === "iterate" || holding.bytes >= WAITING_BYTES)) {
      this.#shorten(holding.bytes < HOLD_BYTES / 2 ? SLICE_MS : 0, 1);
    }
    if (this.plan.end.kind === "iterate") this.#leakWhenDue(holding, pieces.at(-1)!);
  }

  /** One element may lead to endless results, which cannot all wait for the end of its chunk. */
  #leakWhenDue(holding: Holding, latest: Piece): void {
    if (latest.end > latest.start) return;
    const leak = () => {
      const { pieces } = holding.report;
      holding.leaked = true;
      holding.bytes = 0;
      if (pieces.length > 0) this.#sayEarly(holding.loans, { pieces: pieces.splice(0) });
    };
    if (holding.leaked || holding.bytes >= (this.#walks ? 4 : 1) * HOLD_BYTES) leak();
    else holding.timer ??= setTimeout(leak, HOLD_MS);
  }

  #commitAlone({ loans, report, timer }: Holding, merged: Piece | undefined): void {
    clearTimeout(timer);
    this.#yard.say(["commit", loans, { ...report, merged }]);
  }

  #sayEarly(loans: number[], part: Partial<Report>): void {
    this.#yard.say(["early", loans, { ...newReport(), ...part }]);
  }
}
