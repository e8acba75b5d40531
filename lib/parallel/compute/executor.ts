// A plan, made ready to run on this thread. It takes one chunk at a time, and adds what comes of
// each to its report. In the middle of a chunk it gives work to workers that have none.

import { decodeBlock } from "../../files/decode.ts";
import { here, lacksSpareThreads } from "../../locale/locale.ts";
import { explainTaskError } from "../../locale/task.ts";
import { unpack } from "../../locale/transport/parcel.ts";
import { IntegerRange } from "../../range.ts";
import type { Demand } from "../../sync/demand.ts";
import { checkCancel, clearInterrupt, isCancelled } from "../../sync/supervision.ts";
import { type Batch, unpackBatch } from "../data/batch.ts";
import type { Column } from "../data/column.ts";
import { sendingMs, SizeEstimator, weigh } from "../data/weigh.ts";
import { Chain } from "./chain.ts";
import { watchCopies, type WriteTarget } from "./copy_guard.ts";
import { exactCopy, objectsIn } from "./copyable.ts";
import { ENDS } from "./operations.ts";
import { describePlace } from "./origin.ts";
import type { Chunk, Elements, Origin, PartialResult, Plan, Report, Stolen } from "./plan.ts";
import { newReport } from "./plan.ts";
import { indexAt, newPosition, type Position } from "./position.ts";
import { Decision, Misuse, type RunContext } from "./step.ts";

/**
 * An accumulator may hold on to slices of its input, so it is closed after this much. One with many
 * keys costs as much to send and merge as tens of megabytes do to fold.
 */
const MAX_INPUT_BYTES = 256 * 2 ** 20;
/** A chunk is split only once it has run this long, which is longer than it was meant to. */
const SLOW_CHUNK_MS = 20;

/** What an executor needs, in the middle of a chunk, from whoever runs it. */
export interface ExecutorOwner {
  readonly demand: Demand;
  /** Reserves up to `most` idle workers for elements of the source, and gives how many. */
  reserve(most: number): number;
  /** Passes each part to a worker that has been reserved. */
  give(parts: Stolen[]): void;
  /** Sends the report now. */
  send(): void;
  /** Sends the report now, and resolves once there is room for more results from `position`. */
  room(position: Position): Promise<void>;
}

/** An accumulator, and the extent that it stands for. */
interface Open {
  value: unknown;
  readonly start: Position;
  end: Position;
  bytes: number;
}

export class Executor implements RunContext {
  readonly plan: Plan;
  readonly demand: Demand;
  /** How long it last took to start an accumulator, and to close one. */
  readonly #costMs = { start: 0, close: 0 };
  /** All the time that has gone on those. */
  overheadMs = 0;
  readonly #owner: ExecutorOwner;
  readonly #args: unknown[][];
  readonly #findWrites: () => WriteTarget | undefined;
  /** Weighs results that are not merged, to find a heavy part that those of each chunk carry. */
  readonly #estimator = new SizeEstimator();
  #argumentObjects: Set<object> | undefined;
  #chain!: Chain;
  #report = newReport();
  #open: Open | undefined;
  /** The chunk that is being folded, and when that began. */
  #chunk: Elements | Stolen | undefined;
  #began = 0;
  #wasSplit = false;
  /** While it is set, a failure is that of a file, and of no task. */
  #isDecoding = false;
  /** Later elements cannot matter. An earlier one may still come, from a lost machine. */
  #decidedAt = Infinity;
  #chunksRun = 0;

  /** Call `release` when it is no longer needed. */
  static async load(plan: Plan, owner: ExecutorOwner): Promise<Executor> {
    const executor = new Executor(plan, owner);
    executor.#chain = await Chain.borrow(executor, executor.#args);
    return executor;
  }

  private constructor(plan: Plan, owner: ExecutorOwner) {
    this.plan = plan;
    this.demand = owner.demand;
    this.#owner = owner;
    this.#args = unpack(plan.args) as unknown[][];
    this.#findWrites = watchCopies(
      this.#args,
      [...plan.stages, plan.end].flatMap(({ tasks }) => tasks),
    );
  }

  release(): void {
    this.#chain.release();
  }

  get decided(): boolean {
    return this.#decidedAt < Infinity;
  }

  /** What one more accumulator would cost. An end that merges none pays only for its elements. */
  get accumulatorMs(): number {
    return ENDS[this.plan.end.kind].perChunk ? 0 : this.#costMs.start + this.#costMs.close;
  }

  /** How many times as long as the last a chunk should be, to be worth what its results share. */
  get leastGrowth(): number {
    return this.#estimator.sharedPerOwn;
  }

  /** Whether the report has something that should stop the run. */
  get hasUsageError(): boolean {
    return this.#report.misuse !== undefined || this.#report.lostWrites !== undefined;
  }

  /** Gives all that there is to report, and begins a new report. */
  takeReport(): Report {
    const report = this.#report;
    this.#report = newReport();
    return report;
  }

  async run(chunk: Chunk): Promise<void> {
    checkCancel();
    try {
      if (chunk.kind === "merge") {
        const { accumulator } = this.#chain;
        const merger = accumulator.merge ? accumulator : ENDS[this.plan.end.kind];
        this.#report.merged = partialResult(
          await merger.merge!(chunk.partials, chunk.options),
          0,
          0,
        );
      } else if (indexAt(chunk.start) <= this.#decidedAt) await this.#fold(chunk);
    } catch (error) {
      throw this.#explain(error);
    }
    // Ever more rarely, since it reads every byte, but soon enough for an endless source.
    if (++this.#chunksRun === 1 || Math.log2(this.#chunksRun) % 8 === 0) this.checkCopies();
  }

  /** Reports what has been accumulated. */
  async flush(): Promise<void> {
    try {
      await this.#close();
    } catch (error) {
      throw this.#explain(error);
    }
  }

  /** To be called at the end, however that comes. */
  checkCopies(): void {
    const target = this.#findWrites();
    if (target !== undefined) this.#report.lostWrites = target;
  }

  takers(partMs: number): number {
    const { idle } = this.demand;
    // Parts that wait for the reader could hold every thread, while that waits for a call of its own.
    const mayStarveReader = this.plan.end.kind === "iterate" && lacksSpareThreads(here());
    if (idle === 0) clearInterrupt();
    if (mayStarveReader) return 0;
    return this.#isSlow(0) && partMs >= 2 * this.accumulatorMs ? idle : 0;
  }

  copyOf(values: unknown[], ms: number): unknown[] | undefined {
    const isKnown = (object: object) =>
      (this.#argumentObjects ??= objectsIn(this.#args)).has(object);
    return exactCopy(values, ms, isKnown);
  }

  give(stage: number, parts: Batch[], accumulator: unknown): unknown {
    return this.#cut(stage, parts, accumulator, (stolen) => this.#owner.give(stolen));
  }

  giveBack(stage: number, parts: Batch[], accumulator: unknown): unknown {
    if (parts.length === 0) return accumulator;
    return this.#cut(stage, parts, accumulator, (stolen) => this.#report.recalled.push(...stolen));
  }

  sendPartial(partial: unknown): void {
    const { start } = this.#open!;
    this.#report.results.push(partialResult(partial, start, start));
    this.#owner.send();
  }

  room(): Promise<void> {
    return this.#owner.room(this.#open!.start);
  }

  async #fold(chunk: Elements | Stolen): Promise<void> {
    const { ordered, perChunk } = this.plan;
    if (ordered && this.#open?.end !== chunk.start) await this.#close();
    const open = this.#open ?? await this.#start(chunk.start, chunk.end);
    open.end = chunk.end;
    if (chunk.kind === "elements") open.bytes += chunk.bytes;
    this.#chunk = chunk;
    this.#began = performance.now();
    this.#wasSplit = chunk.kind === "stolen";
    this.#isDecoding = false;
    try {
      const value = await (chunk.kind === "stolen" && chunk.foundBy
        ? this.#chain.stolenSteps[chunk.foundBy.stage](open.value, valuesOf(chunk))
        : this.#traverse(chunk, open.value));
      this.#open!.value = value; // A split may have started another.
    } catch (thrown) {
      return this.#decide(thrown);
    }
    this.#chunk = undefined;
    checkCancel(); // Steps skip their work after a stop.
    // What follows a split is with another worker, and must not wait for this one's next chunk.
    const isCutOff = ordered && this.#wasSplit;
    const { bytes, value } = this.#open!;
    const isFull = bytes > MAX_INPUT_BYTES || this.#chain.accumulator.isFull?.(value);
    if (perChunk || isCutOff || isFull) await this.#close();
  }

  async #traverse(chunk: Elements | Stolen, accumulator: unknown): Promise<unknown> {
    const { traversal } = this.#chain, { column: input, offset } = chunk;
    this.#isDecoding = true;
    const { records, failure } = input.kind === "block" ? decodeBlock(input.block) : {};
    this.#isDecoding = false;
    const column = records ? { kind: "array", elements: records } as const : input as Column;
    const length = chunk.kind === "stolen"
      ? chunk.length
      : records?.length ?? chunk.end - chunk.start;
    const split = () => this.#splitElements(chunk);
    accumulator = await traversal.run(accumulator, column, [offset, offset + length], split);
    this.#report.elements += traversal.end - offset;
    this.#isDecoding = failure !== undefined && traversal.end === records!.length;
    if (this.#isDecoding) throw failure;
    return accumulator;
  }

  /** Whether it is worth another accumulator, and `copyMs` more, for each part. */
  #isSlow(copyMs: number): boolean {
    const partMs = this.accumulatorMs + copyMs;
    return performance.now() - this.#began >= Math.max(SLOW_CHUNK_MS, 4 * partMs);
  }

  /** Keeps the first part of the elements that are left, and gives the others away. */
  #splitElements({ column, start, offset, sharedBytes = 0 }: Elements | Stolen): void {
    clearInterrupt();
    const { traversal } = this.#chain, { next, end } = traversal, open = this.#open!;
    const isSlow = this.#isSlow(sendingMs(sharedBytes));
    const takers = end - next > 1 && isSlow ? this.#owner.reserve(end - next - 1) : 0;
    if (takers === 0) return;
    const edge = (part: number) => next + Math.ceil((end - next) * (part / (takers + 1)));
    const positionAt = (at: number) =>
      column.kind === "block" ? newPosition(indexAt(start)) : (start as number) + (at - offset);
    const parts: Stolen[] = [];
    for (let part = takers; part > 0; part--) {
      const from = Math.min(edge(part), traversal.end - 1), length = traversal.end - from;
      const start = positionAt(from);
      parts.push({
        kind: "stolen",
        start,
        end: open.end,
        column,
        offset: from,
        length,
        sharedBytes,
      });
      [traversal.end, open.end] = [from, start];
    }
    this.#wasSplit = true;
    this.#owner.give(parts);
  }

  /** Puts `parts` next in the order, and gives the accumulator for what comes after them. */
  #cut(stage: number, parts: Batch[], accumulator: unknown, pass: (parts: Stolen[]) => void) {
    clearInterrupt();
    const foundBy = { stage, origin: this.#origin! };
    const cuts = Array.from({ length: parts.length + 1 }, () => newPosition(foundBy.origin.index));
    pass(parts.map(({ column, length }, i) => {
      return {
        kind: "stolen",
        start: cuts[i],
        end: cuts[i + 1],
        column,
        offset: 0,
        length,
        foundBy,
      };
    }));
    this.#wasSplit = true;
    if (!this.plan.ordered && !this.plan.perChunk) return accumulator;
    return this.#restart(accumulator, cuts[0], cuts[parts.length]);
  }

  async #restart(accumulator: unknown, before: Position, after: Position): Promise<unknown> {
    const open = this.#open!, { end } = open;
    [open.value, open.end] = [accumulator, before];
    await this.#close();
    this.#owner.send();
    return (await this.#start(after, end)).value;
  }

  /** The element of the source that is in hand. */
  get #origin(): Origin | undefined {
    const chunk = this.#chunk;
    if (chunk === undefined) return undefined;
    if (chunk.kind === "stolen" && chunk.foundBy) return chunk.foundBy.origin;
    const { column, start, offset } = chunk, at = this.#chain.traversal.next - 1;
    if (column.kind !== "block") return { index: (start as number) + (at - offset) };
    return { index: indexAt(start), record: { block: column.block, index: at } };
  }

  async #start(start: Position, end: Position): Promise<Open> {
    const began = performance.now(), value = await this.#chain.accumulator.start();
    this.#spent("start", began);
    return this.#open = { value, start, end, bytes: 0 };
  }

  async #close(): Promise<void> {
    if (this.#open === undefined) return;
    const { value, start, end } = this.#open, began = performance.now();
    this.#open = undefined;
    checkCancel();
    const partial = await this.#chain.accumulator.close(value), estimator = this.#estimator;
    const isMerged = !ENDS[this.plan.end.kind].perChunk;
    const bytes = isMerged ? weigh(partial) : estimator.weigh(partial) + estimator.sharedBytes;
    const matters = partial !== undefined || this.plan.ordered || this.plan.perChunk;
    if (matters) this.#report.results.push({ start, end, partial, bytes, decisive: false });
    this.#spent("close", began);
  }

  #spent(on: "start" | "close", began: number): void {
    this.#costMs[on] = performance.now() - began;
    if (this.accumulatorMs > 0) this.overheadMs += this.#costMs[on];
  }

  #decide(thrown: unknown): void {
    const { failed } = ENDS[this.plan.end.kind];
    const waitsItsTurn = this.plan.ordered && failed !== undefined && !isCancelled();
    if (!(thrown instanceof Decision || waitsItsTurn) || this.#open === undefined) throw thrown;
    const partial = thrown instanceof Decision ? thrown.partial : failed!(this.#explain(thrown));
    const { start, end } = this.#open;
    this.#open = this.#chunk = undefined;
    this.#decidedAt = this.plan.ordered ? indexAt(start) : -1;
    this.#report.results.push({ ...partialResult(partial, start, end), decisive: true });
  }

  #explain(error: unknown): unknown {
    if (error instanceof Misuse) this.#report.misuse = error.message;
    const { lastCalled } = this.#chain, { stages, end } = this.plan;
    if (lastCalled === undefined || this.#isDecoding || isCancelled()) return error;
    const code = (stages[lastCalled.operation] ?? end).tasks[lastCalled.task];
    return explainTaskError(
      error,
      code,
      describePlace(this.plan, lastCalled.operation, this.#origin),
    );
  }
}

function valuesOf({ column, length }: Stolen): unknown[] | IntegerRange {
  if (column.kind !== "range") return unpackBatch({ column: column as Column, length });
  return new IntegerRange(column.lo, column.lo + (length - 1) * column.step, column.step);
}

export function partialResult(partial: unknown, start: Position, end: Position): PartialResult {
  return { start, end, partial, bytes: weigh(partial), decisive: false };
}
