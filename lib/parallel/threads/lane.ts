// One thread's part in a shift.

import { claim, closeCursor } from "../../sync/claims.ts";
import { readCounter, replaceCounter } from "../../sync/counters.ts";
import { isCancelled } from "../../sync/supervision.ts";
import { defineJob, type JobContext } from "../../locale/jobs.ts";
import { ENDS, walks } from "../compute/operations.ts";
import { type Outlet, Program } from "../compute/program.ts";
import { RECALL } from "../compute/step.ts";
import { Pace } from "../run/pace.ts";
import { type Briefing, type FromLane, LANE_JOB, type Table, type ToLane } from "./protocol.ts";

/** A claim in shared memory takes about a microsecond, so these chunks can be short. */
const CHUNK_MS = 1;
const REPORT_MS = 20;
/** A walk works for this long between gifts, each of which takes about a tenth of it. */
const GIFT_MS = 0.3;

export function defineLanes(): void {
  defineJob(LANE_JOB, ([index, briefing], job) => {
    return new Lane(index as number, briefing as Briefing, job).run();
  });
}

class Lane implements Outlet {
  readonly idle: Int32Array;
  readonly #index: number;
  readonly #briefing: Briefing;
  readonly #job: JobContext;
  #program!: Program;
  /** What came while it waited for room. */
  readonly #backlog: ToLane[] = [];
  #nextGiftAt = 0;

  constructor(index: number, briefing: Briefing, job: JobContext) {
    this.idle = briefing.idle ?? new Int32Array(1);
    this.#index = index;
    this.#briefing = briefing;
    this.#job = job;
  }

  async run(): Promise<void> {
    const { plan, table, merge } = this.#briefing;
    try {
      this.#program = await Program.load(plan, this);
      if (table !== undefined) await this.#claimFrom(table);
      if (merge !== undefined) await this.#program.run(merge);
      else if (table === undefined || walks(plan)) await this.#takeOrders();
      await this.#program.flush();
    } catch (error) {
      if (isCancelled()) this.#program?.checkCopies();
      else this.#say(["failing"]);
      if (this.#program?.hasComplaint) this.send();
      throw error;
    } finally {
      this.#program?.release();
    }
    this.#program.checkCopies();
    this.send();
  }

  wantsWork(): boolean {
    const now = performance.now(), idle = readCounter(this.idle, 0);
    if (now < this.#nextGiftAt || idle <= 0 || idle > RECALL) return false;
    this.#nextGiftAt = now + GIFT_MS;
    return replaceCounter(this.idle, 0, idle, idle - 1);
  }

  send(): void {
    this.#say(["report", this.#program.takeReport()]);
  }

  async room(position: number): Promise<void> {
    this.#say(["paused", position]);
    for (let message; (message = await this.#receive())[0] !== "room";) this.#backlog.push(message);
  }

  async #claimFrom({ all, claims, maxCount, dealt }: Table): Promise<void> {
    const program = this.#program, pace = new Pace(CHUNK_MS);
    // A later chunk may never end, and must not hold back the news of an earlier one.
    const reportMs = ENDS[this.#briefing.plan.end.kind].stopsEarly ? 0 : REPORT_MS;
    let reportedAt = performance.now();
    const next = () => claim(claims, this.#index, Math.min(pace.count, maxCount));
    for (let claimed = dealt ? [this.#index, this.#index + 1] : next(); claimed; claimed = next()) {
      const [start, end] = claimed, began = performance.now();
      await program.run({ ...all, start, end, offset: all.offset + start });
      if (program.decided) return closeCursor(claims);
      const now = performance.now();
      pace.record(end - start, now - began);
      if (now - reportedAt < reportMs && !program.hasComplaint) continue;
      this.send();
      reportedAt = now;
    }
  }

  async #takeOrders(): Promise<void> {
    if (this.#briefing.table !== undefined) this.send();
    this.#say(["ready"]);
    while (true) {
      const message = this.#backlog.shift() ?? await this.#receive();
      if (message[0] !== "chunk") return;
      const began = performance.now();
      await this.#program.run(message[1]);
      this.#say(["computed", this.#program.takeReport(), performance.now() - began]);
    }
  }

  #say(message: FromLane): void {
    this.#job.send(message);
  }

  #receive(): Promise<ToLane> {
    return this.#job.receive() as Promise<ToLane>;
  }
}
