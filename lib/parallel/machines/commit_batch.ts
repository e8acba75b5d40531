// One dispatch of a machine's workers. What they accumulate is committed when the batch closes, and the
// next batch takes each thread as it comes free. Where each chunk stands alone, it is committed
// alone, and a batch lasts as long as there is work.

import { walks } from "../compute/operations.ts";
import {
  type Chunk,
  newReport,
  type PartialResult,
  type Plan,
  type Report,
} from "../compute/plan.ts";
import { weigh } from "../data/weigh.ts";
import { WAITING_BYTES } from "../run/sinks.ts";
import type { Workload } from "../run/workload.ts";
import type { FromAgent, Want } from "./protocol.ts";

/** The most work that the loss of a machine undoes, besides the chunks in hand. */
const BATCH_MS = 5000;
/** A walk runs for this long before it is stopped for others, or for the reader of its results. */
const SLICE_MS = 30;
/** The results of an unfinished chunk leave after this long or this much, for a reader that waits. */
const HOLD_MS = 1000;
const HOLD_BYTES = 4 * 2 ** 20;

/** A chunk of the coordinator's, a merge of the agent's own, or nodes that one worker gave another. */
export interface Order {
  readonly chunk: Chunk;
  readonly assignment?: number;
  readonly onMerged?: (piece: PartialResult) => void;
}

/** An agent, as its batches see it. */
export interface BatchOwner {
  readonly stopped: boolean;
  /** The next order for a worker. If there is none, the coordinator is asked for one. */
  take(worker: number, want: Want): Order | undefined;
  /** Whether the coordinator has allowed more results from `position`. If not, it is asked. */
  hasRoom(position: number): boolean;
  say(message: FromAgent): void;
  fail(error: unknown): void;
  /** The batch takes no more orders. */
  batchClosed(batch: CommitBatch): void;
  /** No worker of a walk has nodes left. */
  ranDry(): void;
}

/** Assignments that are to be committed together, and what has come of them. */
export class Uncommitted {
  readonly assignments: number[] = [];
  report = newReport();
  bytes = 0;
  /** Whether some results have left before the commit. */
  leaked = false;
  timer: ReturnType<typeof setTimeout> | undefined;
}

export class CommitBatch implements Workload {
  readonly breadth = Infinity;
  drained = false;
  recall = 0;
  onChange: (() => void) | undefined;
  /** All that the batch holds, unless chunks stand alone. */
  readonly uncommitted = new Uncommitted();
  readonly #owner: BatchOwner;
  readonly #walks: boolean;
  /** By worker, the orders that it has taken and not finished. Each has its uncommitted. */
  readonly #inHand: { order: Order; uncommitted: Uncommitted }[][];
  #began = 0;
  #inputBytes = 0;
  /** How long after its first chunk it closes, and the parts that a walk is then dealt into. */
  #term = { ms: BATCH_MS, parts: 1 };
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly plan: Plan, owner: BatchOwner, workers: number) {
    this.#owner = owner;
    this.#walks = walks(plan);
    this.#inHand = Array.from({ length: workers }, () => []);
  }

  get stopped(): boolean {
    return this.#owner.stopped;
  }

  claim(worker: number, count: number, ahead: boolean): Chunk | undefined {
    if (this.drained || this.stopped) return undefined;
    const order = this.#owner.take(worker, [count, ahead]) ?? this.#spareOrder();
    if (order === undefined) {
      if (this.#walks && this.#isIdle && this.uncommitted.assignments.length > 0) {
        this.#owner.ranDry();
      }
      return undefined;
    }
    const standsAlone = order.chunk.kind === "merge" || (this.plan.piecewise && !this.#walks);
    const uncommitted = standsAlone ? new Uncommitted() : this.uncommitted;
    this.#inHand[worker].push({ order, uncommitted });
    if (order.assignment !== undefined) uncommitted.assignments.push(order.assignment);
    if (order.assignment !== undefined && !standsAlone) this.#count(order.chunk);
    return order.chunk;
  }

  claimAll(): undefined {}

  deliver(report: Report, worker = 0): void {
    const { misuse, lostWrites, merged } = report;
    if (misuse !== undefined || lostWrites) this.#sayEarly([], { misuse, lostWrites });
    const { order, uncommitted = this.uncommitted } = this.#inHand[worker].at(0) ?? {};
    this.#hold(report, uncommitted);
    if (report.elements + report.extras > 0) {
      this.#inHand[worker].shift();
      if (order!.onMerged) order!.onMerged(merged!);
      else if (uncommitted !== this.uncommitted) this.#commitAlone(uncommitted, merged);
      else if (order!.assignment !== undefined) this.#owner.say(["computed", order!.assignment]);
    }
    this.onChange?.();
  }

  hasRoom(position: number): boolean {
    const leaks = this.#inHand.some(([first]) => first?.uncommitted.leaked);
    return !leaks || this.#owner.hasRoom(position);
  }

  fail(error: unknown): void {
    this.#owner.fail(error);
  }

  /** Closes it once it holds a chunk, and a walk has had its slice of time. */
  settle(parts: number): void {
    this.#shorten(this.#walks && !this.#isIdle ? SLICE_MS : 0, parts);
  }

  /** For when its dispatch has ended. */
  stopTimers(): void {
    this.drained = true;
    clearTimeout(this.#timer);
    clearTimeout(this.uncommitted.timer);
    for (const { uncommitted } of this.#inHand.flat()) clearTimeout(uncommitted.timer);
  }

  get #isIdle(): boolean {
    return this.#inHand.every((orders) => orders.length === 0);
  }

  #spareOrder(): Order | undefined {
    const chunk = this.uncommitted.report.spares.shift();
    return chunk && { chunk };
  }

  /** The coordinator keeps each chunk until its commit, so their bytes are bounded too. */
  #count(chunk: Chunk): void {
    this.#inputBytes += weigh(chunk);
    if (this.#inputBytes >= WAITING_BYTES) this.#shorten(0, 1);
    if (this.uncommitted.assignments.length > 1) return;
    this.#began = performance.now();
    if (this.#walks) this.#term.ms = Math.max(this.#term.ms, SLICE_MS);
    this.#setTimer();
  }

  #shorten(ms: number, parts: number): void {
    this.#term = { ms: Math.min(ms, this.#term.ms), parts: Math.max(parts, this.#term.parts) };
    if (this.uncommitted.assignments.length > 0) this.#setTimer();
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
    this.#owner.batchClosed(this);
  }

  #hold({ pieces, spares }: Report, uncommitted: Uncommitted): void {
    uncommitted.report.spares.push(...spares);
    for (const piece of pieces) {
      // In no fixed order, any finding is the answer, whatever becomes of the chunk.
      if (piece.decisive && this.#walks) this.#sayEarly([], { pieces: [piece] });
      else uncommitted.report.pieces.push(piece);
      uncommitted.bytes += piece.bytes;
    }
    if (pieces.length === 0 || !this.plan.piecewise) return;
    if (this.#walks && (this.plan.end.kind === "iterate" || uncommitted.bytes >= WAITING_BYTES)) {
      this.#shorten(uncommitted.bytes < HOLD_BYTES / 2 ? SLICE_MS : 0, 1);
    }
    if (this.plan.end.kind === "iterate") this.#leakWhenDue(uncommitted, pieces.at(-1)!);
  }

  /** One element may lead to endless results, which cannot all wait for the end of its chunk. */
  #leakWhenDue(uncommitted: Uncommitted, latest: PartialResult): void {
    if (latest.end > latest.start) return;
    const leak = () => {
      const { pieces } = uncommitted.report;
      uncommitted.leaked = true;
      uncommitted.bytes = 0;
      if (pieces.length > 0) this.#sayEarly(uncommitted.assignments, { pieces: pieces.splice(0) });
    };
    if (uncommitted.leaked || uncommitted.bytes >= (this.#walks ? 4 : 1) * HOLD_BYTES) leak();
    else uncommitted.timer ??= setTimeout(leak, HOLD_MS);
  }

  #commitAlone(
    { assignments, report, timer }: Uncommitted,
    merged: PartialResult | undefined,
  ): void {
    clearTimeout(timer);
    this.#owner.say(["commit", assignments, { ...report, merged }]);
  }

  #sayEarly(assignments: number[], part: Partial<Report>): void {
    this.#owner.say(["early", assignments, { ...newReport(), ...part }]);
  }
}
