// The workload of one dispatch of a machine's workers. What they accumulate is committed when the
// batch closes, and the next batch takes each thread as it comes free. Where each chunk has a result
// of its own, it is committed alone, and a batch lasts as long as there is work.

import { ENDS, walks } from "../compute/operations.ts";
import {
  type Chunk,
  newReport,
  type PartialResult,
  type Plan,
  type Report,
} from "../compute/plan.ts";
import type { Position } from "../compute/position.ts";
import { weigh } from "../data/weigh.ts";
import { WAITING_BYTES } from "../run/sinks.ts";
import type { Dispatch, Transport, Workload } from "../run/workload.ts";
import type { FromAgent, Want } from "./protocol.ts";

/** The most work that the loss of a machine undoes, besides the chunks in hand. */
const BATCH_MS = 5000;
/** A walk runs for this long before it is stopped for others, or for the reader of its results. */
const SLICE_MS = 30;
/** The results of an unfinished chunk leave after this long or this much, for a reader that waits. */
const HOLD_MS = 1000;
const HOLD_BYTES = 4 * 2 ** 20;

/** A chunk of the coordinator's, or a merge of the agent's own. */
export interface WorkItem {
  readonly chunk: Chunk;
  readonly assignment?: number;
  readonly onMerged?: (result: PartialResult) => void;
}

/** An agent, as its batches see it. */
export interface BatchOwner {
  readonly stopped: boolean;
  /** The next item for a worker. If there is none, the coordinator is asked for one. */
  take(worker: number, want: Want): WorkItem | undefined;
  /** Whether the coordinator has allowed more results from `position`. If not, it is asked. */
  hasRoom(position: Position): boolean;
  say(message: FromAgent): void;
  fail(error: unknown): void;
  /** The batch takes no more items. */
  batchClosed(batch: CommitBatch): void;
  /** No worker of a walk has nodes left. */
  walkIsIdle(): void;
}

/** Assignments that are to be committed together, and what has come of them. */
export class Uncommitted {
  readonly assignments: number[] = [];
  report = newReport();
  bytes = 0;
  /** Whether some results have left before the commit. */
  sentEarly = false;
  timer: ReturnType<typeof setTimeout> | undefined;
}

export class CommitBatch implements Workload {
  readonly breadth = Infinity;
  drained = false;
  recallParts = 0;
  /** Not where results may leave before their commit: a second run must give them in one order. */
  readonly maySplit: boolean;
  /** All that the batch holds, unless chunks are committed alone. */
  readonly uncommitted = new Uncommitted();
  readonly #owner: BatchOwner;
  readonly #walks: boolean;
  /** The items that workers have taken and not finished. */
  readonly #running = new Map<
    Chunk,
    { item: WorkItem; uncommitted: Uncommitted; elements: number }
  >();
  #dispatch: Dispatch | undefined;
  #began = 0;
  #inputBytes = 0;
  /** How long after its first chunk it closes, and the parts that a walk is then recalled in. */
  #limit = { ms: BATCH_MS, parts: 1 };
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly plan: Plan, owner: BatchOwner) {
    this.#owner = owner;
    this.#walks = walks(plan);
    this.maySplit = this.#walks || !ENDS[plan.end.kind].stopsEarly;
  }

  /** Resolves when its workers have ended, and `uncommitted` is whole. */
  async run(threads: Transport): Promise<void> {
    try {
      await (this.#dispatch = threads.dispatch(this)).ended;
    } finally {
      this.drained = true;
      clearTimeout(this.#timer);
      clearTimeout(this.uncommitted.timer);
      for (const { uncommitted } of this.#running.values()) clearTimeout(uncommitted.timer);
    }
  }

  changed(): void {
    this.#dispatch?.update();
  }

  get stopped(): boolean {
    return this.#owner.stopped;
  }

  claim(worker: number, count: number, ahead: boolean): Chunk | undefined {
    if (this.drained || this.stopped) return undefined;
    const item = this.#owner.take(worker, [count, ahead]);
    if (item === undefined) {
      const isIdle = this.#running.size === 0 && this.uncommitted.assignments.length > 0;
      if (this.#walks && isIdle) this.#owner.walkIsIdle();
      return undefined;
    }
    const isAlone = item.chunk.kind === "merge" || (this.plan.perChunk && !this.#walks);
    const uncommitted = isAlone ? new Uncommitted() : this.uncommitted;
    this.#running.set(item.chunk, { item, uncommitted, elements: 0 });
    if (item.assignment !== undefined) uncommitted.assignments.push(item.assignment);
    if (!isAlone) this.#addInput(item.chunk);
    return item.chunk;
  }

  claimAll(): undefined {}

  deliver(report: Report, chunk: Chunk | undefined, completes: boolean): void {
    const { misuse, lostWrites, merged } = report, running = chunk && this.#running.get(chunk);
    if (misuse !== undefined || lostWrites) this.#sayUncommitted([], { misuse, lostWrites });
    this.#hold(report, running?.uncommitted ?? this.uncommitted);
    if (running) running.elements += report.elements;
    if (completes) {
      const { item, uncommitted, elements } = running!;
      this.#running.delete(chunk!);
      if (item.onMerged) item.onMerged(merged!);
      else if (uncommitted === this.uncommitted) {
        this.#owner.say(["computed", item.assignment!, elements]);
      } else {
        clearTimeout(uncommitted.timer);
        this.#owner.say(["commit", uncommitted.assignments, {
          ...uncommitted.report,
          elements,
          merged,
        }]);
      }
    }
    this.changed();
  }

  hasRoom(position: Position): boolean {
    const streams = this.#running.values().some(({ uncommitted }) => uncommitted.sentEarly);
    return !streams || this.#owner.hasRoom(position);
  }

  fail(error: unknown): void {
    this.#owner.fail(error);
  }

  /** Closes it once it holds a chunk, and a walk has had its slice of time. */
  closeSoon(parts: number): void {
    this.#shorten(this.#walks && this.#running.size > 0 ? SLICE_MS : 0, parts);
  }

  /** The coordinator keeps each chunk until its commit, so their bytes are bounded too. */
  #addInput(chunk: Chunk): void {
    this.#inputBytes += weigh(chunk);
    if (this.#inputBytes >= WAITING_BYTES) this.#shorten(0, 1);
    if (this.uncommitted.assignments.length > 1) return;
    this.#began = performance.now();
    if (this.#walks) this.#limit.ms = Math.max(this.#limit.ms, SLICE_MS);
    this.#setTimer();
  }

  #shorten(ms: number, parts: number): void {
    this.#limit = { ms: Math.min(ms, this.#limit.ms), parts: Math.max(parts, this.#limit.parts) };
    if (this.uncommitted.assignments.length > 0) this.#setTimer();
  }

  #setTimer(): void {
    if (this.drained) return;
    clearTimeout(this.#timer);
    const left = this.#began + this.#limit.ms - performance.now();
    if (left > 0) this.#timer = setTimeout(() => this.#close(), left);
    else queueMicrotask(() => this.#close()); // Not in the middle of a claim.
  }

  #close(): void {
    if (this.drained) return;
    this.drained = true;
    if (this.#walks) this.recallParts = this.#limit.parts;
    this.changed();
    this.#owner.batchClosed(this);
  }

  #hold({ results, recalled }: Report, uncommitted: Uncommitted): void {
    uncommitted.report.recalled.push(...recalled);
    for (const result of results) {
      // In no fixed order, any finding is the answer, whatever becomes of the chunk.
      if (result.decisive && this.#walks) this.#sayUncommitted([], { results: [result] });
      else uncommitted.report.results.push(result);
      uncommitted.bytes += result.bytes;
    }
    if (results.length === 0 || !this.plan.perChunk) return;
    if (this.#walks && (this.plan.end.kind === "iterate" || uncommitted.bytes >= WAITING_BYTES)) {
      this.#shorten(uncommitted.bytes < HOLD_BYTES / 2 ? SLICE_MS : 0, 1);
    }
    if (this.plan.end.kind === "iterate") this.#sendEarlyWhenDue(uncommitted, results.at(-1)!);
  }

  /** One element may lead to endless results, which cannot all wait for the end of its chunk. */
  #sendEarlyWhenDue(uncommitted: Uncommitted, latest: PartialResult): void {
    if (latest.end !== latest.start) return;
    const send = () => {
      const { results } = uncommitted.report;
      uncommitted.sentEarly = true;
      uncommitted.bytes = 0;
      if (results.length > 0) {
        this.#sayUncommitted(uncommitted.assignments, { results: results.splice(0) });
      }
    };
    if (uncommitted.sentEarly || uncommitted.bytes >= (this.#walks ? 4 : 1) * HOLD_BYTES) send();
    else uncommitted.timer ??= setTimeout(send, HOLD_MS);
  }

  #sayUncommitted(assignments: number[], part: Partial<Report>): void {
    this.#owner.say(["uncommitted", assignments, { ...newReport(), ...part }]);
  }
}
