// One thread's part in a run. The thread that holds the baton decides who goes next.

import { type Board, Ending, HOST, threadsOf, Word } from "../board.ts";
import { Cause, type Decision, Op, placeOf } from "../log.ts";
import type { Plan, Rules } from "../schedule.ts";
import { advance, endTurn, nextDeadline } from "./clock.ts";
import { Fairness } from "./fairness.ts";

/** Unwinds a thread whose run has ended early. */
export const ENDED: Error = new Error("The explorer has ended this run");

/** How many steps a switch or a task of the event loop counts as, towards a hang. */
export const SLOW_STEP = 50;
/** A thread that catches `ENDED` this often is never going to return. */
const MOST_UNWINDINGS = 1000;
/** A sleep this short only gives way to others, so it may end while they run. */
const BRIEF_MS = 1;
/** As a part of the steps that make a hang. */
const LONGEST_TURN = 1 / 4;

export class Scheduler {
  readonly board: Board;
  readonly thread: number;
  readonly rules: Rules;
  readonly #words: Float64Array;
  readonly #fairness = new Fairness();
  /** The thread to choose at some of this one's decisions. */
  readonly #departures: Map<number, number>;
  /** Defined under PCT. */
  readonly #drops: Set<number> | undefined;
  readonly #abandon: () => never;
  readonly #decision: Decision;
  /** A switch before a thread's first step would only undo the switch to it. */
  #justChosen = true;
  #unwindings = 0;

  /** `abandon` gives up the worker, whose thread cannot be unwound. */
  constructor(board: Board, thread: number, rules: Rules, plan: Plan, abandon: () => never) {
    this.board = board;
    this.thread = thread;
    this.rules = rules;
    this.#words = board.words;
    this.#abandon = abandon;
    const own = <T extends { thread: number }>(all: readonly T[]) =>
      all.filter((each) => each.thread === thread);
    this.#departures = new Map(own(plan.departures).map(({ at, to }) => [at, to]));
    this.#drops = plan.drops && new Set(own(plan.drops).map(({ at }) => at));
    this.#decision = {
      ...{ thread, at: 0, cause: Cause.STOPPED, others: 0, repeat: false },
      ...{ op: Op.PAUSE, buffer: 0, offset: 0, size: 0 },
    };
  }

  get now(): number {
    return this.#words[Word.NOW];
  }

  get hasEnded(): boolean {
    return this.#words[Word.ENDING] !== Ending.NONE;
  }

  /** The thread to start with. It is asked of a scheduler for thread 0, which then goes unused. */
  chooseFirst(): number {
    return this.#decide(Cause.STOPPED, 0, this.#words[Word.RUNNABLE]);
  }

  /** Call it before each use of shared memory. It returns when the use is to happen. */
  step(op: number, buffer: number, offset: number, size: number): void {
    const words = this.#words;
    const decision = this.#decision;
    const cause = this.#fairness.judge(placeOf(buffer, offset), words[Word.CHANGES]);
    this.charge(Number(this.#fairness.revisited));
    decision.at++;
    decision.op = op;
    decision.buffer = buffer;
    decision.offset = offset;
    decision.size = size;
    decision.repeat = this.#fairness.repeats > 0;
    const bit = 1 << this.thread;
    if (cause === Cause.ACCESS) {
      const options = this.#justChosen ? bit : words[Word.RUNNABLE] | words[Word.ROUSABLE];
      this.#justChosen = false;
      return this.#switchTo(this.#decide(cause, this.thread, options));
    }
    this.#justChosen = false;
    const { thread, at } = decision;
    if (this.#departures.get(at) === thread && this.board.tryDepart({ thread, at, to: thread })) {
      this.#fairness.prolong(cause, this.rules.steps * LONGEST_TURN);
      return void this.#decide(cause, thread, bit);
    }
    endTurn(this.board, this.thread);
    this.#dropPriority();
    this.#switchTo(this.#decide(cause, this.#nextRunnable(), words[Word.RUNNABLE] & ~bit));
  }

  /** Call it after a step that changed shared memory. */
  noteChange(): void {
    this.#words[Word.CHANGES]++;
  }

  /** Counts work towards a hang, and unwinds the thread if the run has ended. */
  charge(steps: number): void {
    if ((this.#words[Word.WORK] += steps) > this.rules.steps) this.end(Ending.HANG);
    if (!this.hasEnded) return;
    if (++this.#unwindings > MOST_UNWINDINGS) this.#abandon();
    throw ENDED;
  }

  /** Lets others run until this thread is woken, or until the time `deadline`. */
  sleep(deadline: number): void {
    this.charge(1);
    const rousable = this.rules.timeouts === "early" || deadline - this.now <= BRIEF_MS;
    if (rousable && deadline < Infinity) this.#words[Word.ROUSABLE] |= 1 << this.thread;
    this.board.deadlines[this.thread] = deadline;
    this.#switchTo(this.#stop() ?? this.thread);
    this.charge(0);
    this.#justChosen = true;
  }

  /** Ends the run early, unless it has ended. Each thread is then unwound in its turn. */
  end(ending: number): void {
    this.#words[Word.ENDING] ||= ending;
  }

  /** Ends this thread, and gives the worker that is to have the baton. */
  exit(): number {
    const live = this.#words[Word.LIVE] &= ~(1 << this.thread);
    if (live === 0) return HOST;
    const next = this.hasEnded ? undefined : this.#stop();
    this.#words[Word.SWITCHES]++;
    return next ?? threadsOf(live)[0];
  }

  /** Stops being runnable, and chooses a thread that is. If there is none, it is a deadlock. */
  #stop(): number | undefined {
    const words = this.#words;
    words[Word.RUNNABLE] &= ~(1 << this.thread);
    if (words[Word.RUNNABLE] === 0) {
      const deadline = nextDeadline(this.board);
      if (deadline === Infinity) return void this.end(Ending.DEADLOCK);
      advance(this.board, deadline);
    }
    const decision = this.#decision;
    Object.assign(decision, { op: Op.PAUSE, buffer: 0, offset: 0, size: 0, repeat: false }).at++;
    return this.#decide(Cause.STOPPED, this.#nextRunnable(), words[Word.RUNNABLE]);
  }

  #nextRunnable(): number {
    const runnable = threadsOf(this.#words[Word.RUNNABLE]);
    return runnable.find((thread) => thread > this.thread) ?? runnable[0];
  }

  /** Chooses `usual`, or another of the mask `options` if the plan says so. */
  #decide(cause: number, usual: number, options: number): number {
    const decision = this.#decision;
    const { at } = decision;
    let chosen = this.#drops ? this.#byPriority(usual, options) : this.#departures.get(at) ?? usual;
    if (chosen !== usual) {
      const possible = (options >> chosen & 1) === 1;
      if (!possible || !this.board.tryDepart({ thread: this.thread, at, to: chosen })) {
        chosen = usual;
      } else if (cause !== Cause.STOPPED) this.#words[Word.PREEMPTIONS]++;
    }
    decision.cause = cause;
    decision.others = options & ~(1 << chosen);
    this.board.log.append(decision);
    return chosen;
  }

  #byPriority(usual: number, options: number): number {
    if (this.#drops!.has(this.#decision.at)) this.#dropPriority();
    else options &= this.#words[Word.RUNNABLE];
    const { priorities } = this.board;
    let best = usual;
    for (let thread = 0; options >> thread !== 0; thread++) {
      if ((options >> thread & 1) === 1 && priorities[thread] > priorities[best]) best = thread;
    }
    return best;
  }

  #dropPriority(): void {
    this.board.priorities[this.thread] = --this.#words[Word.LOWEST_PRIORITY];
  }

  #switchTo(next: number): void {
    if (next === this.thread) return;
    const { board } = this;
    if ((board.words[Word.RUNNABLE] >> next & 1) === 0) advance(board, board.deadlines[next]);
    board.words[Word.SWITCHES]++;
    board.passBaton(next);
    if (!board.takeBaton(this.thread)) this.#abandon();
    this.charge(SLOW_STEP);
  }
}
