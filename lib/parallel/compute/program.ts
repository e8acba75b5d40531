// A plan, made ready to run on this thread. It takes one chunk at a time, and adds what comes of
// each to its report.

import { type Build, privateBuilder } from "../../runtime/private_copies.ts";
import { cancelFlag, checkCancel, isCancelled } from "../../sync/supervision.ts";
import { explainTaskError, loadTask, type TaskFunction } from "../../locale/task.ts";
import { unpack } from "../../locale/transport/parcel.ts";
import { packBatch, unpackBatch } from "../data/batch.ts";
import { weigh } from "../data/weigh.ts";
import { watchCopies } from "./copy_guard.ts";
import { ENDS, mayYield, STAGES } from "./operations.ts";
import { type Chunk, type Elements, newReport, type Piece, type Plan } from "./plan.ts";
import type { Report, Spare } from "./plan.ts";
import { type Accumulator, caller, Decision, type End, type Helpers, Misuse } from "./step.ts";
import type { Setting, Step } from "./step.ts";
import { type Traverse, traverser } from "./traverse.ts";

/** An accumulator may hold on to slices of its input, so it is closed after this much. */
const MAX_INPUT_BYTES = 64 * 2 ** 20;

/** What a program needs, in the middle of a chunk, from whoever runs it. */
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

export class Program {
  /** Once true, later chunks cannot matter. */
  decided = false;
  #report = newReport();
  readonly #plan: Plan;
  readonly #outlet: Outlet;
  readonly #end: End;
  readonly #endSetting: Setting;
  readonly #accumulator: Accumulator<unknown, unknown>;
  readonly #traverse: Traverse;
  /** The step for spare nodes, by stage. */
  readonly #walks: Step[] = [];
  readonly #copiesChanged: () => boolean;
  /** The accumulator that is open, and the part of the source that it stands for. */
  #open: { value: unknown; start: number; end: number; bytes: number } | undefined;
  #chunksRun = 0;

  static async load(plan: Plan, outlet: Outlet): Promise<Program> {
    const tasks: TaskFunction[][] = [];
    for (const { kind, tasks: codes } of [...plan.stages, plan.end]) {
      tasks.push(await Promise.all(codes.map((code) => loadTask(...code, mayYield(kind)))));
    }
    return new Program(plan, outlet, tasks);
  }

  private constructor(plan: Plan, outlet: Outlet, tasks: TaskFunction[][]) {
    const args = unpack(plan.args) as unknown[][];
    const build = privateBuilder(JSON.stringify([plan.stages, plan.end]));
    const settings = tasks.map((_, at) => settingOf(plan, at, tasks[at], args[at], build));
    this.#plan = plan;
    this.#outlet = outlet;
    this.#copiesChanged = watchCopies(args);
    this.#end = ENDS[plan.end.kind];
    this.#endSetting = settings.at(-1)!;
    this.#accumulator = this.#end.open({
      ...this.#endSetting,
      spill: (partial) => this.#spill(partial),
      room: () => outlet.room(this.#open!.start),
    });
    const { stopsEarly = false } = this.#end;
    const tick = () => (checkCancel(), this.#accumulator.tick?.());
    const step = plan.stages.reduceRight(
      (next, { kind }, at) =>
        STAGES[kind](next, { ...settings[at], helpers: this.#helpersOf(at), stopsEarly, tick }),
      this.#accumulator.step,
    );
    this.#traverse = traverser(step, build);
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
        const merged = await this.#end.mergeByTask!(chunk.partials, this.#endSetting);
        this.#report.merged = pieceOf(merged, 0, 0);
      } else if (!this.decided) await this.#fold(chunk);
    });
    if (chunk.kind === "elements") this.#report.elements += chunk.end - chunk.start;
    else this.#report.errands++;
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

  async #fold(chunk: Elements | Spare): Promise<void> {
    const { start = 0, end = 0, bytes = 0 } = chunk as Partial<Elements>;
    if (this.#plan.ordered && this.#open?.end !== start) await this.#close();
    const open = this.#open ??= { value: await this.#accumulator.start(), start, end, bytes: 0 };
    open.end = end;
    open.bytes += bytes;
    try {
      open.value = await (chunk.kind === "spare"
        ? this.#walks[chunk.stage](open.value, unpackBatch(chunk.nodes))
        : this.#traverse(open.value, chunk.column, chunk.offset, chunk.offset + end - start));
    } catch (thrown) {
      return this.#decide(thrown);
    }
    if (this.#plan.piecewise || open.bytes > MAX_INPUT_BYTES) await this.#close();
  }

  async #close(): Promise<void> {
    if (this.#open === undefined) return;
    const { value, start, end } = this.#open;
    this.#open = undefined;
    this.#report.pieces.push(pieceOf(await this.#accumulator.close(value), start, end));
  }

  #spill(partial: unknown): void {
    const { start } = this.#open!;
    this.#report.pieces.push(pieceOf(partial, start, start));
    this.#outlet.send();
  }

  #decide(thrown: unknown): void {
    const waitsItsTurn = this.#plan.ordered && this.#end.failed !== undefined && !isCancelled();
    if (!(thrown instanceof Decision || waitsItsTurn)) throw thrown;
    const partial = thrown instanceof Decision
      ? thrown.partial
      : this.#end.failed!(this.#explain(thrown));
    const { start, end } = this.#open!;
    this.#open = undefined;
    this.decided = true;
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
    const codes = [...this.#plan.stages, this.#plan.end].flatMap(({ tasks }) => tasks);
    const anyInline = codes.some(([, exportName]) => exportName === undefined);
    return anyInline ? explainTaskError(error, undefined) : error;
  }

  #helpersOf(stage: number): Helpers {
    return {
      idle: this.#outlet.idle,
      accept: (step) => this.#walks[stage] = step,
      offer: (split) => {
        if (!this.#outlet.wantsWork()) return;
        this.#report.spares.push({ kind: "spare", stage, nodes: packBatch(split(), "elements") });
        this.#outlet.send();
      },
    };
  }
}

export function pieceOf(partial: unknown, start: number, end: number): Piece {
  return { start, end, partial, bytes: weigh(partial), decisive: false };
}

function settingOf(
  plan: Plan,
  at: number,
  tasks: TaskFunction[],
  args: unknown[],
  build: Build,
): Setting {
  const calls: Setting["call"] = (index, inputs, args) => {
    const task = tasks[index], given = inputs + args.length;
    if (plan.caller === "parallel" && task.length > given) {
      throw new TypeError(
        `Cannot run ${(plan.stages[at] ?? plan.end).kind}: a task declares ${task.length} ` +
          `parameters, and would be given ${given}. A pipeline passes no index: make the source ` +
          "zip(range(0, n - 1), elements). Give an optional parameter a default, or pass undefined",
      );
    }
    return build(caller, task, inputs, args, cancelFlag(), checkCancel);
  };
  return { plan, args, build, call: calls };
}
