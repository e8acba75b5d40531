// A plan, made ready to run on this thread. It takes one chunk at a time, and adds what comes of
// each to its report.

import { checkCancel, isCancelled } from "../../sync/supervision.ts";
import { explainTaskError } from "../../locale/task.ts";
import { loadSerializers, unpack } from "../../locale/transport/parcel.ts";
import { packBatch, unpackBatch } from "../data/batch.ts";
import { weigh } from "../data/weigh.ts";
import { Chain } from "./chain.ts";
import { watchCopies } from "./copy_guard.ts";
import { ENDS, walks } from "./operations.ts";
import type { Chunk, Elements, PartialResult, Plan, Report, Spare } from "./plan.ts";
import { newReport } from "./plan.ts";
import { Decision, Misuse, RECALL, type RunContext, type Surplus } from "./step.ts";

/** An accumulator may hold on to slices of its input, so it is closed after this much. */
const MAX_INPUT_BYTES = 64 * 2 ** 20;

/** What a executor needs, in the middle of a chunk, from whoever runs it. */
export interface Outlet {
  /** Element 0 is above 0 while a thread may be idle. */
  readonly idle: Int32Array;
  /** Whether to give work away now. A yes is taken as done. */
  wantsWork(): boolean;
  /** Sends the report now. */
  send(): void;
  /** Sends the report now, and resolves once there is room for more results from `position`. */
  room(position: number): Promise<void>;
}

export class Executor implements RunContext {
  readonly plan: Plan;
  readonly idle: Int32Array;
  /** Chunks from here on cannot matter. An earlier one may still come, from a lost machine. */
  #decidedAt = Infinity;
  #report = newReport();
  readonly #outlet: Outlet;
  readonly #copiesChanged: () => boolean;
  #chain!: Chain;
  /** The accumulator that is open, and the part of the source that it stands for. */
  #open: { value: unknown; start: number; end: number; bytes: number } | undefined;
  /** Of the chunk in hand. */
  #share = { generation: 0, gifts: 0 };
  #chunksRun = 0;

  /** Call `release` when it is no longer needed. */
  static async load(plan: Plan, outlet: Outlet): Promise<Executor> {
    await loadSerializers(plan.args);
    const args = unpack(plan.args) as unknown[][];
    const executor = new Executor(plan, outlet, args);
    executor.#chain = await Chain.borrow(executor, args);
    return executor;
  }

  private constructor(plan: Plan, outlet: Outlet, args: unknown[][]) {
    this.plan = plan;
    this.idle = outlet.idle;
    this.#outlet = outlet;
    this.#copiesChanged = watchCopies(args);
  }

  release(): void {
    this.#chain.release();
  }

  get decided(): boolean {
    return this.#decidedAt < Infinity;
  }

  /** Whether the report has something that should stop the run. */
  get hasComplaint(): boolean {
    return this.#report.misuse !== undefined || this.#report.lostWrites === true;
  }

  /** Gives all that there is to report, and begins a new report. */
  takeReport(): Report {
    const report = this.#report;
    this.#report = newReport();
    return report;
  }

  async run(chunk: Chunk): Promise<void> {
    checkCancel();
    await this.#explained(async () => {
      if (chunk.kind === "merge") {
        const { accumulator } = this.#chain;
        const merger = accumulator.merge ? accumulator : ENDS[this.plan.end.kind];
        this.#report.merged = pieceOf(
          await merger.merge!(chunk.partials, chunk.options),
          chunk.id,
          chunk.id,
        );
      } else if ((chunk.kind === "spare" ? 0 : chunk.start) < this.#decidedAt) {
        await this.#fold(chunk);
      }
    });
    if (chunk.kind === "elements") this.#report.elements += chunk.end - chunk.start;
    else this.#report.extras++;
    // Ever more rarely, since it reads every byte, but soon enough for an endless source.
    if (++this.#chunksRun === 1 || Math.log2(this.#chunksRun) % 8 === 0) this.checkCopies();
  }

  /** Reports what has been accumulated. */
  flush(): Promise<void> {
    return this.#explained(() => this.#close());
  }

  /** To be called at the end, however that comes. */
  checkCopies(): void {
    if (this.#copiesChanged()) this.#report.lostWrites = true;
  }

  offer(stage: number, surplus: Surplus): void {
    const { start, end } = this.#open!, generation = this.#share.generation + 1;
    const give = (gift: unknown[]) => {
      const nodes = packBatch(gift, "elements");
      this.#report.spares.push({ kind: "spare", stage, nodes, start, end, generation });
      this.#share.gifts++;
    };
    const parts = this.idle[0] - RECALL;
    if (parts > 0) {
      Map.groupBy(surplus.takeAll(), (_, index) => index % parts).forEach(give);
    } else if (surplus.size > 1 && this.#outlet.wantsWork()) {
      give(surplus.split());
      this.#outlet.send();
    }
  }

  spill(partial: unknown): void {
    const { start } = this.#open!;
    this.#report.pieces.push(pieceOf(partial, start, start));
    this.#outlet.send();
  }

  room(): Promise<void> {
    return this.#outlet.room(this.#open!.start);
  }

  async #fold(chunk: Elements | Spare): Promise<void> {
    const { start, end } = chunk;
    const [bytes, generation] = chunk.kind === "spare" ? [0, chunk.generation] : [chunk.bytes, 0];
    if (this.plan.ordered && this.#open?.end !== start) await this.#close();
    const open = this.#open ??= {
      value: await this.#chain.accumulator.start(),
      start,
      end,
      bytes: 0,
    };
    open.end = end;
    open.bytes += bytes;
    this.#share = { generation, gifts: 0 };
    try {
      open.value = await (chunk.kind === "spare"
        ? this.#chain.walks[chunk.stage](open.value, unpackBatch(chunk.nodes))
        : this.#chain.traverse(open.value, chunk.column, chunk.offset, chunk.offset + end - start));
    } catch (thrown) {
      return this.#decide(thrown);
    }
    checkCancel(); // Steps skip their work after a stop.
    if (this.plan.piecewise || open.bytes > MAX_INPUT_BYTES) await this.#close();
  }

  async #close(): Promise<void> {
    if (this.#open === undefined) return;
    const { value, start, end } = this.#open;
    this.#open = undefined;
    checkCancel();
    const piece = pieceOf(await this.#chain.accumulator.close(value), start, end);
    this.#report.pieces.push(walks(this.plan) ? { ...piece, share: this.#share } : piece);
  }

  #decide(thrown: unknown): void {
    const { failed } = ENDS[this.plan.end.kind];
    const waitsItsTurn = this.plan.ordered && failed !== undefined && !isCancelled();
    if (!(thrown instanceof Decision || waitsItsTurn)) throw thrown;
    const partial = thrown instanceof Decision ? thrown.partial : failed!(this.#explain(thrown));
    const { start, end } = this.#open!;
    this.#open = undefined;
    this.#decidedAt = this.plan.ordered ? start : 0;
    this.#report.pieces.push({ ...pieceOf(partial, start, end), decisive: true });
  }

  async #explained(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (error instanceof Misuse) this.#report.misuse = error.message;
      throw this.#explain(error);
    }
  }

  #explain(error: unknown): unknown {
    const codes = [...this.plan.stages, this.plan.end].flatMap(({ tasks }) => tasks);
    const inline = codes.find(([, exportName]) => exportName === undefined);
    return inline ? explainTaskError(error, inline) : error;
  }
}

export function pieceOf(partial: unknown, start: number, end: number): PartialResult {
  return { start, end, partial, bytes: weigh(partial), decisive: false };
}
