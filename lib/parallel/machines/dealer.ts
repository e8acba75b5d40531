// The calling thread's side of a pipeline that spans machines. It answers each lane's want with a
// chunk, and deals the chunks of a lost machine again.

import type { Locale } from "../../internal/locale_directory.ts";
import { checkCancel } from "../../sync/supervision.ts";
import { resultOf, startGroup } from "../../locale/dispatch.ts";
import { isElsewhere } from "../../locale/locale.ts";
import { unpack } from "../../locale/transport/parcel.ts";
import type { Request, Scheduler, Submission } from "../../locale/transport/protocol.ts";
import { ENDS, walks } from "../compute/operations.ts";
import type { Work } from "../run/work.ts";
import { Foreman } from "./foreman.ts";
import { Ledger, type Loan, newLoan, poisonError } from "./ledger.ts";
import { isLoss } from "./lost.ts";
import { FOREMAN_JOB, type FromForeman, type ToForeman, type Want } from "./protocol.ts";

/** A chunk that may have killed a machine waits this long for another, before it runs here. */
const QUARANTINE_MS = 1000;
const UNEMPLOYED_MS = 1000;

/**
 * At least so long that a chunk's trip is over before the one ahead of it is done. With many threads
 * it is longer, up to a second, so that about a thousand chunks are dealt in a second.
 */
function chunkMsFor(threads: number): number {
  return Math.min(Math.max(threads, 50), 1000);
}

/** A machine, and what it has asked for. */
class Hand {
  readonly wants = new Map<number, Want>();
  readonly paused = new Set<number>();
  readonly isHere: boolean;
  readonly ledger: Ledger;
  job!: Submission;
  /** Settles, and never rejects, when its foreman has ended. */
  ended!: Promise<unknown>;
  /** Whether it has been told to settle since its last chunk or commit. */
  urged = false;
  /** Whether its walk has run out of nodes. */
  isDry = false;
  /** When it was last dealt a chunk. */
  dealtAt = 0;

  /** Without `firstWorker` it is a relief, which is dealt nothing but orphans. */
  constructor(readonly locale: Locale, work: Work, readonly firstWorker?: number) {
    this.isHere = !isElsewhere(locale);
    this.ledger = new Ledger(work, !this.isHere);
  }

  tell(message: ToForeman): void {
    this.job.tell(0, message);
  }
}

function startOf({ chunk }: Loan): number {
  return chunk.kind === "elements" ? chunk.start : -1;
}

/** One that never had a chunk runs no task, and so is not waited for long. */
async function dismiss(hands: Hand[]): Promise<void> {
  for (const { job } of hands) job.cancel();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const patience = new Promise((resolve) => timer = setTimeout(resolve, UNEMPLOYED_MS));
  await Promise.all(hands.map(({ isHere, ledger, ended }) => {
    return isHere || ledger.latest >= 0 ? ended : Promise.race([ended, patience]);
  }));
  clearTimeout(timer);
}

export class Dealer {
  readonly #work: Work;
  readonly #scheduler: Scheduler;
  readonly #hands = new Set<Hand>();
  #chunkMs = 0;
  /** The loans of lost machines, in the order of the source. */
  readonly #orphans: Loan[] = [];
  readonly #over = Promise.withResolvers<void>();
  #isOver = false;
  #hasLost = false;
  /** Whether a relief has been hired since the last loss. */
  #isRelieved = false;
  #quarantine: ReturnType<typeof setTimeout> | undefined;
  /** A foreman on this machine answers at once, and reading a source runs the user's code. */
  #serving = false;
  #serveAgain = false;

  constructor(work: Work, scheduler: Scheduler) {
    this.#work = work;
    this.#scheduler = scheduler;
  }

  async run(machines: readonly Locale[]): Promise<void> {
    let workers = 0;
    for (const locale of machines) {
      this.#hands.add(new Hand(locale, this.#work, workers));
      workers += locale.maxTaskPar;
    }
    this.#chunkMs = chunkMsFor(workers);
    // The others first, so that arguments which cannot travel are refused before any task runs.
    const hands = [...this.#hands].sort((a, b) => Number(a.isHere) - Number(b.isHere));
    for (const hand of hands) this.#hire(hand);
    this.#work.onChange = () => this.#serve();
    this.#serve();
    await this.#over.promise;
    clearTimeout(this.#quarantine);
    await dismiss([...this.#hands]);
  }

  #hire(hand: Hand): void {
    const ending = hand.isHere ? this.#hireHere(hand) : this.#hireElsewhere(hand);
    hand.ended = ending.catch((error) => this.#lose(hand, error));
  }

  async #hireElsewhere(hand: Hand): Promise<void> {
    const request: Request = [FOREMAN_JOB, this.#work.plan, this.#chunkMs];
    const { outcomes } = hand.job = startGroup(
      this.#scheduler,
      { jobs: [{ locale: hand.locale.id, request }], atOnce: false },
      { onMessage: (_, message) => this.#hear(hand, message as FromForeman) },
    );
    resultOf((await outcomes)[0]);
  }

  #hireHere(hand: Hand): Promise<unknown> {
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    // A copy, since later rounds must see the arguments as they are now.
    const plan = structuredClone(this.#work.plan);
    hand.job = new Foreman({ scheduler: this.#scheduler, locale: hand.locale }, plan, {
      hear: (_, message) => this.#hear(hand, message as FromForeman),
      resolve,
      reject,
    });
    return promise;
  }

  #hear(hand: Hand, message: FromForeman): void {
    if (!this.#hands.has(hand)) return;
    switch (message[0]) {
      case "want":
        hand.wants.set(message[1], message[2]);
        break;
      case "computed":
        return hand.ledger.computed(message[1]);
      case "idle":
        hand.isDry = message[1] === hand.ledger.latest;
        hand.urged = false;
        break;
      case "commit":
        hand.urged = false;
        return hand.ledger.commit(message[1], message[2]);
      case "early":
        return hand.ledger.early(message[1], message[2]);
      case "paused":
        hand.paused.add(message[1]);
        break;
      case "failed":
        return this.#fail(unpack(message.slice(1))[0]);
    }
    this.#serve();
  }

  /** In a task that is cancelled, that is the reason, whatever the foremen made of it. */
  #fail(error: unknown): void {
    try {
      checkCancel();
      this.#work.fail(error);
    } catch (cancellation) {
      this.#work.fail(cancellation);
    }
  }

  #lose(hand: Hand, error: unknown): void {
    if (this.#isOver) return;
    if (!isLoss(error)) return this.#fail(error);
    this.#hands.delete(hand);
    this.#hasLost = true;
    this.#isRelieved = false;
    this.#orphans.push(...hand.ledger.writeOff(error));
    this.#orphans.sort((a, b) => startOf(a) - startOf(b));
    if (this.#hands.size === 0) this.#work.fail(error);
    // Others may have died with it, and a chunk that is lent to one of those would be blamed.
    for (const other of this.#hands) {
      other.wants.clear();
      other.tell(["ask again"]);
    }
    clearTimeout(this.#quarantine);
    this.#quarantine = setTimeout(() => {
      this.#quarantine = undefined;
      this.#serve();
    }, QUARANTINE_MS);
    this.#serve();
  }

  #serve(): void {
    this.#serveAgain = true;
    if (this.#serving) return;
    this.#serving = true;
    while (this.#serveAgain && !this.#isOver) {
      this.#serveAgain = false;
      try {
        if (!this.#work.stopped) this.#serveOnce();
      } catch (error) {
        this.#work.fail(error);
      }
      this.#isOver = this.#work.stopped || (this.#work.drained && !this.#hasLoans);
    }
    this.#serving = false;
    if (this.#isOver) this.#over.resolve();
  }

  get #hasLoans(): boolean {
    return this.#orphans.length > 0 || this.#hands.values().some(({ ledger }) => ledger.size > 0);
  }

  #serveOnce(): void {
    const work = this.#work;
    for (const hand of this.#hands) {
      for (const position of hand.paused) {
        if (work.hasRoom(position) && hand.paused.delete(position)) hand.tell(["room", position]);
      }
    }
    // The nodes that a walk gives back are always to be had, and would outrun the reader.
    if (walks(work.plan) && work.plan.end.kind === "iterate" && !work.hasRoom(0)) return;
    const wanting = [...this.#hands].filter(({ wants }) => wants.size > 0)
      .sort((a, b) => a.ledger.size - b.ledger.size || a.dealtAt - b.dealtAt);
    for (const hand of wanting) this.#deal(hand, false);
    // An orphan goes only to an idle lane, so lanes must be let run out.
    if (this.#orphans.length === 0) { for (const hand of wanting) this.#deal(hand, true); }
    else {
      this.#failIfNoneMayTry();
      this.#relieveIfDue();
    }
    this.#urge();
  }

  #deal(hand: Hand, ahead: boolean): void {
    for (const [lane, want] of [...hand.wants]) {
      if (want[1] !== ahead) continue;
      const loan = this.#orphanFor(hand) ?? this.#claim(hand, lane, want);
      if (loan === undefined) return;
      hand.wants.delete(lane);
      hand.dealtAt = performance.now();
      hand.urged = hand.isDry = false;
      hand.tell(["chunk", hand.ledger.lend(loan), lane, loan.chunk]);
    }
  }

  #claim({ firstWorker }: Hand, lane: number, [count, ahead]: Want): Loan | undefined {
    if (firstWorker === undefined) return undefined;
    const chunk = this.#work.claim(firstWorker + lane, count, ahead);
    return chunk && newLoan(chunk);
  }

  get #hasOthers(): boolean {
    return this.#hands.values().some(({ isHere }) => !isHere);
  }

  /** This machine cannot be lost without the program, so it takes a suspect only as a last resort. */
  #orphanFor({ isHere }: Hand): Loan | undefined {
    if (this.#orphans.length === 0) return undefined;
    const tolerated = !isHere ? Infinity : this.#quarantine && this.#hasOthers ? 0 : 1;
    const index = this.#orphans.findIndex(({ losses }) => losses <= tolerated);
    return index < 0 ? undefined : this.#orphans.splice(index, 1)[0];
  }

  #failIfNoneMayTry(): void {
    const suspect = this.#orphans.find(({ losses }) => losses > 1);
    if (suspect && !this.#hasOthers) this.#work.fail(poisonError(suspect));
  }

  /**
   * Where a run may stop early, lanes may never come free: their chunks can be endless, or wait for
   * a reader that waits for the orphan. So one machine gets a second foreman, and its pool a thread.
   */
  #relieveIfDue(): void {
    const hands = [...this.#hands], work = this.#work;
    if (this.#isRelieved || this.#quarantine !== undefined || work.stopped) return;
    if (!ENDS[work.plan.end.kind].stopsEarly || walks(work.plan)) return;
    this.#isRelieved = true;
    const relief = new Hand((hands.find(({ isHere }) => !isHere) ?? hands[0]).locale, work);
    this.#hands.add(relief);
    this.#hire(relief);
  }

  /** Asks for the commits that the run, or a machine with nothing to do, is waiting for. */
  #urge(): void {
    const { plan, drained, breadth } = this.#work, hands = [...this.#hands];
    if (plan.piecewise && !walks(plan)) return;
    const hungry = walks(plan)
      ? hands.reduce((sum, { ledger, wants }) => sum + (ledger.size === 0 ? wants.size : 0), 0)
      : 0;
    // A search may be endless, so nodes that wait cannot count on a lane coming free by itself.
    const takesTurns = walks(plan) && ENDS[plan.end.kind].stopsEarly === true &&
      breadth > 0 && breadth < Infinity;
    for (const hand of hands) {
      if (hand.urged || hand.ledger.size === 0) continue;
      const clears = this.#hasLost && hand.ledger.hasClearedSuspect;
      hand.urged = drained || hand.isDry || hungry > 0 || clears || takesTurns;
      if (hand.urged) hand.tell(["settle", 1 + Math.ceil(hungry / hand.locale.maxTaskPar)]);
    }
  }
}
