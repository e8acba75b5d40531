// One group of lanes, from the calling thread's side. The lanes divide a source in shared memory
// among themselves, and are sent the chunks of any other. A lane that is still queued is sent none,
// so no result waits for it.

import type { Locale } from "../../internal/locale_directory.ts";
import { claim, newCursor, newSpans } from "../../sync/claims.ts";
import { addToCounter, newCounters, setCounter } from "../../sync/counters.ts";
import { resultsOf, type RunningGroup, startGroup } from "../../locale/dispatch.ts";
import type { Outcome, Request, Scheduler } from "../../locale/transport/protocol.ts";
import { keepsRuns, streams, walks } from "../compute/operations.ts";
import type { Report } from "../compute/plan.ts";
import { RECALL } from "../compute/step.ts";
import { Pace } from "../run/pace.ts";
import type { Work } from "../run/work.ts";
import { type Briefing, type FromLane, LANE_JOB, type Table, type ToLane } from "./protocol.ts";

/** A lane gets its next chunk early unless they take this many times too long: it would sit on it. */
const AHEAD_LIMIT = 3;
/** A lane claims at least so many chunks, in case the costly elements are all in one place. */
const MIN_CHUNKS = 64;
/** Lanes with nothing to do give up their threads: at once for queued tasks, or else after this. */
const PATIENCE_MS = 200;

interface LaneState {
  readonly pace: Pace;
  /** How many chunks it has been sent and has not computed. Undefined until it is ready. */
  chunks: number | undefined;
  /** Where it waits for room. */
  pausedAt: number | undefined;
}

export class Shift {
  readonly #work: Work;
  readonly #seats: readonly Locale[];
  readonly #lanes: LaneState[];
  readonly #aheadMs: number;
  readonly #idle: Int32Array | undefined;
  /** How many gifts of nodes have been asked for and have not come. */
  #giftsAsked = 0;
  #group!: RunningGroup;
  #dismissed = false;
  #firstToFail: number | undefined;
  #starvation: ReturnType<typeof setTimeout> | undefined;
  /** Reading a source runs the user's code, which may block, and so let messages in. */
  #serving = false;
  #serveAgain = false;

  /** There is a lane for each of `seats`, on that locale. A chunk should take `chunkMs`. */
  constructor(work: Work, seats: readonly Locale[], chunkMs: number) {
    this.#work = work;
    this.#seats = seats;
    this.#aheadMs = AHEAD_LIMIT * chunkMs;
    this.#lanes = seats.map(() => ({
      pace: new Pace(chunkMs),
      chunks: undefined,
      pausedAt: undefined,
    }));
    this.#idle = walks(work.plan) ? newCounters(1) : undefined;
  }

  async run(scheduler: Scheduler): Promise<void> {
    const work = this.#work;
    const table = this.#layTable(), merge = work.claimLast?.();
    const briefing: Briefing = { plan: work.plan, table, merge, idle: this.#idle };
    if (work.stopped) return;
    const jobs = this.#seats.map(({ id }, lane) => {
      return { locale: id, request: [LANE_JOB, lane, briefing] satisfies Request };
    });
    this.#group = startGroup(scheduler, { jobs, atOnce: false }, {
      onMessage: (lane, message) => this.#hear(lane, message as FromLane),
    });
    work.onChange = () => this.#serve();
    try {
      this.#passOnFailure(await this.#group.outcomes);
    } finally {
      this.#dismissed = true;
      clearTimeout(this.#starvation);
    }
  }

  #layTable(): Table | undefined {
    const all = this.#work.claimAll(), lanes = this.#lanes.length;
    if (all === undefined) return undefined;
    const claims = keepsRuns(this.#work.plan) ? newSpans(all.end, lanes) : newCursor(all.end);
    const dealt = this.#work.plan.caller === "forall" && lanes <= all.end;
    if (dealt) claim(claims, 0, lanes);
    return { all, claims, maxCount: Math.ceil(all.end / (lanes * MIN_CHUNKS)), dealt };
  }

  #hear(index: number, message: FromLane): void {
    const lane = this.#lanes[index];
    switch (message[0]) {
      case "report":
        return this.#deliver(message[1], index);
      case "computed": {
        const [, report, ms] = message;
        lane.chunks!--;
        if (report.elements > 0) lane.pace.record(report.elements, ms, this.#streamed(report));
        return this.#deliver(report, index);
      }
      case "ready":
        lane.chunks = 0;
        return this.#serve();
      case "paused":
        lane.pausedAt = message[1];
        return this.#serve();
      case "failing":
        this.#firstToFail ??= index;
        this.#dismissed = true;
    }
  }

  #deliver(report: Report, lane: number): void {
    this.#giftsAsked -= report.spares.length;
    this.#work.deliver(report, lane);
  }

  /** The bytes in `report` that wait for a reader. An accumulator's do not grow with its chunk. */
  #streamed({ pieces }: Report): number {
    return this.#work.plan.end.kind === "iterate" ? pieces.at(-1)?.bytes ?? 0 : 0;
  }

  #serve(): void {
    if (this.#work.stopped) return this.#group.cancel();
    this.#serveAgain = true;
    if (this.#serving) return;
    this.#serving = true;
    try {
      while (this.#serveAgain) {
        this.#serveAgain = false;
        this.#resumePaused();
        if (!this.#dismissed) this.#serveOnce();
      }
    } catch (error) {
      this.#work.fail(error);
    }
    this.#serving = false;
  }

  /** Also after a dismissal: a lane finishes the chunk in hand first, and may need room for that. */
  #resumePaused(): void {
    this.#lanes.forEach((lane, index) => {
      if (lane.pausedAt === undefined || !this.#work.hasRoom(lane.pausedAt)) return;
      lane.pausedAt = undefined;
      this.#tell(index, ["room"]);
    });
  }

  #serveOnce(): void {
    const work = this.#work, lanes = this.#lanes;
    lanes.forEach((lane, index) => {
      if (lane.chunks === 0) this.#feed(index, false);
    });
    // In a walk, the chunk in hand may last to the end, and spare nodes keep the others busy.
    if (this.#idle) this.#askForGifts(this.#idle);
    else {
      lanes.forEach(({ chunks, pace }, index) => {
        if (chunks === 1 && pace.lastMs < this.#aheadMs) this.#feed(index, true);
      });
    }
    if (work.drained && lanes.some(({ chunks }) => chunks !== undefined)) this.#dismiss();
    else if (this.#isStarved) this.#starvation ??= this.#waitForWork(1);
  }

  /**
   * One for each idle lane, those on their way included. One more would wait for a lane to come
   * free, which in an endless walk none does.
   */
  #askForGifts(counter: Int32Array): void {
    const { recall } = this.#work;
    if (recall) return setCounter(counter, 0, RECALL + recall);
    const idle = this.#lanes.filter(({ chunks }) => chunks === 0).length;
    addToCounter(counter, 0, idle - this.#giftsAsked);
    this.#giftsAsked = idle;
  }

  #feed(index: number, ahead: boolean): void {
    const lane = this.#lanes[index];
    const chunk = this.#work.claim(index, lane.pace.count, ahead);
    if (chunk === undefined) return;
    lane.chunks!++;
    clearTimeout(this.#starvation);
    this.#starvation = undefined;
    this.#tell(index, ["chunk", chunk]);
  }

  /** Whether the lanes wait for the source or for the reader of the results. */
  get #isStarved(): boolean {
    return streams(this.#work.plan) &&
      this.#lanes.some(({ chunks }) => chunks === 0) && this.#lanes.every(({ chunks }) => !chunks);
  }

  /** The source or the reader may itself be waiting for a task that these lanes keep queued. */
  #waitForWork(ms: number): ReturnType<typeof setTimeout> {
    return setTimeout(() => {
      const inTheWay = this.#seats.some((locale) => locale.queuedTasks() > 0);
      if (inTheWay || 2 * ms > PATIENCE_MS) this.#dismiss();
      else this.#starvation = this.#waitForWork(2 * ms);
    }, ms);
  }

  #dismiss(): void {
    this.#dismissed = true;
    this.#lanes.forEach((_, index) => this.#tell(index, ["finish"]));
  }

  #tell(index: number, message: ToLane): void {
    this.#group.tell(index, message);
  }

  #passOnFailure(outcomes: Outcome[]): void {
    if (this.#work.stopped) return;
    const { caller } = this.#work.plan;
    outcomes.unshift(...outcomes.splice(this.#firstToFail ?? 0, 1));
    try {
      resultsOf(caller, outcomes);
    } catch (error) {
      const unwraps = caller === "parallel" && error instanceof AggregateError;
      this.#work.fail(unwraps ? error.errors[0] : error);
    }
  }
}
