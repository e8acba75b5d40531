// The calling thread's side of a pipeline that spans machines. It answers each worker's want with a
// chunk, and deals the chunks of a lost machine again.

import type { Locale } from "../../internal/locale_directory.ts";
import { checkCancel } from "../../sync/supervision.ts";
import { resultOf, startGroup } from "../../locale/dispatch.ts";
import { isElsewhere } from "../../locale/locale.ts";
import { unpack } from "../../locale/transport/parcel.ts";
import type { Request, Scheduler, Submission } from "../../locale/transport/protocol.ts";
import { ENDS, walks } from "../compute/operations.ts";
import type { Workload } from "../run/workload.ts";
import { Agent } from "./agent.ts";
import { type Assignment, Assignments, newAssignment, poisonError } from "./assignments.ts";
import { isLoss } from "./lost.ts";
import { AGENT_JOB, type FromAgent, type ToAgent, type Want } from "./protocol.ts";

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
class Machine {
  readonly wants = new Map<number, Want>();
  readonly paused = new Set<number>();
  readonly isHere: boolean;
  readonly assignments: Assignments;
  job!: Submission;
  /** Settles, and never rejects, when its agent has ended. */
  ended!: Promise<unknown>;
  /** Whether it has been told to settle since its last chunk or commit. */
  urged = false;
  /** Whether its walk has run out of nodes. */
  isDry = false;
  /** When it was last dealt a chunk. */
  dealtAt = 0;

  /** Without `firstWorker` it is a relief, which is dealt nothing but orphans. */
  constructor(readonly locale: Locale, work: Workload, readonly firstWorker?: number) {
    this.isHere = !isElsewhere(locale);
    this.assignments = new Assignments(work, !this.isHere);
  }

  tell(message: ToAgent): void {
    this.job.tell(0, message);
  }
}

function startOf({ chunk }: Assignment): number {
  return chunk.kind === "elements" ? chunk.start : -1;
}

/** One that never had a chunk runs no task, and so is not waited for long. */
async function dismiss(machines: Machine[]): Promise<void> {
  for (const { job } of machines) job.cancel();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const patience = new Promise((resolve) => timer = setTimeout(resolve, UNEMPLOYED_MS));
  await Promise.all(machines.map(({ isHere, assignments, ended }) => {
    return isHere || assignments.latest >= 0 ? ended : Promise.race([ended, patience]);
  }));
  clearTimeout(timer);
}

export class Coordinator {
  readonly #work: Workload;
  readonly #scheduler: Scheduler;
  readonly #machines = new Set<Machine>();
  #chunkMs = 0;
  /** The assignments of lost machines, in the order of the source. */
  readonly #orphans: Assignment[] = [];
  readonly #over = Promise.withResolvers<void>();
  #isOver = false;
  #hasLost = false;
  /** Whether a relief has been hired since the last loss. */
  #isRelieved = false;
  #quarantine: ReturnType<typeof setTimeout> | undefined;
  /** An agent on this machine answers at once, and reading a source runs the user's code. */
  #serving = false;
  #serveAgain = false;

  constructor(work: Workload, scheduler: Scheduler) {
    this.#work = work;
    this.#scheduler = scheduler;
  }

  async run(locales: readonly Locale[]): Promise<void> {
    let workers = 0;
    for (const locale of locales) {
      this.#machines.add(new Machine(locale, this.#work, workers));
      workers += locale.maxTaskPar;
    }
    this.#chunkMs = chunkMsFor(workers);
    // The others first, so that arguments which cannot travel are refused before any task runs.
    const machines = [...this.#machines].sort((a, b) => Number(a.isHere) - Number(b.isHere));
    for (const machine of machines) this.#hire(machine);
    this.#work.onChange = () => this.#serve();
    this.#serve();
    await this.#over.promise;
    clearTimeout(this.#quarantine);
    await dismiss([...this.#machines]);
  }

  #hire(machine: Machine): void {
    const ending = machine.isHere ? this.#hireHere(machine) : this.#hireElsewhere(machine);
    machine.ended = ending.catch((error) => this.#lose(machine, error));
  }

  async #hireElsewhere(machine: Machine): Promise<void> {
    const request: Request = [AGENT_JOB, this.#work.plan, this.#chunkMs];
    const { outcomes } = machine.job = startGroup(
      this.#scheduler,
      { jobs: [{ locale: machine.locale.id, request }], atOnce: false },
      { onMessage: (_, message) => this.#hear(machine, message as FromAgent) },
    );
    resultOf((await outcomes)[0]);
  }

  #hireHere(machine: Machine): Promise<unknown> {
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    // A copy, since later batches must see the arguments as they are now.
    const plan = structuredClone(this.#work.plan);
    machine.job = new Agent({ scheduler: this.#scheduler, locale: machine.locale }, plan, {
      hear: (_, message) => this.#hear(machine, message as FromAgent),
      resolve,
      reject,
    });
    return promise;
  }

  #hear(machine: Machine, message: FromAgent): void {
    if (!this.#machines.has(machine)) return;
    switch (message[0]) {
      case "want":
        machine.wants.set(message[1], message[2]);
        break;
      case "computed":
        return machine.assignments.computed(message[1]);
      case "idle":
        machine.isDry = message[1] === machine.assignments.latest;
        machine.urged = false;
        break;
      case "commit":
        machine.urged = false;
        return machine.assignments.commit(message[1], message[2]);
      case "early":
        return machine.assignments.early(message[1], message[2]);
      case "paused":
        machine.paused.add(message[1]);
        break;
      case "failed":
        return this.#fail(unpack(message.slice(1))[0]);
    }
    this.#serve();
  }

  /** In a task that is cancelled, that is the reason, whatever the agents made of it. */
  #fail(error: unknown): void {
    try {
      checkCancel();
      this.#work.fail(error);
    } catch (cancellation) {
      this.#work.fail(cancellation);
    }
  }

  #lose(machine: Machine, error: unknown): void {
    if (this.#isOver) return;
    if (!isLoss(error)) return this.#fail(error);
    this.#machines.delete(machine);
    this.#hasLost = true;
    this.#isRelieved = false;
    this.#orphans.push(...machine.assignments.writeOff(error));
    this.#orphans.sort((a, b) => startOf(a) - startOf(b));
    if (this.#machines.size === 0) this.#work.fail(error);
    // Others may have died with it, and a chunk that is lent to one of those would be blamed.
    for (const other of this.#machines) {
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
      this.#isOver = this.#work.stopped || (this.#work.drained && !this.#hasAssignments);
    }
    this.#serving = false;
    if (this.#isOver) this.#over.resolve();
  }

  get #hasAssignments(): boolean {
    return this.#orphans.length > 0 ||
      this.#machines.values().some(({ assignments }) => assignments.size > 0);
  }

  #serveOnce(): void {
    const work = this.#work;
    for (const machine of this.#machines) {
      for (const position of machine.paused) {
        if (work.hasRoom(position) && machine.paused.delete(position)) {
          machine.tell(["room", position]);
        }
      }
    }
    // The nodes that a walk gives back are always to be had, and would outrun the reader.
    if (walks(work.plan) && work.plan.end.kind === "iterate" && !work.hasRoom(0)) return;
    const wanting = [...this.#machines].filter(({ wants }) => wants.size > 0)
      .sort((a, b) => a.assignments.size - b.assignments.size || a.dealtAt - b.dealtAt);
    for (const machine of wanting) this.#deal(machine, false);
    // An orphan goes only to an idle worker, so workers must be let run out.
    if (this.#orphans.length === 0) { for (const machine of wanting) this.#deal(machine, true); }
    else {
      this.#failIfNoneMayTry();
      this.#relieveIfDue();
    }
    this.#urge();
  }

  #deal(machine: Machine, ahead: boolean): void {
    for (const [worker, want] of [...machine.wants]) {
      if (want[1] !== ahead) continue;
      const assignment = this.#orphanFor(machine) ?? this.#claim(machine, worker, want);
      if (assignment === undefined) return;
      machine.wants.delete(worker);
      machine.dealtAt = performance.now();
      machine.urged = machine.isDry = false;
      machine.tell(["chunk", machine.assignments.assign(assignment), worker, assignment.chunk]);
    }
  }

  #claim({ firstWorker }: Machine, worker: number, [count, ahead]: Want): Assignment | undefined {
    if (firstWorker === undefined) return undefined;
    const chunk = this.#work.claim(firstWorker + worker, count, ahead);
    return chunk && newAssignment(chunk);
  }

  get #hasOthers(): boolean {
    return this.#machines.values().some(({ isHere }) => !isHere);
  }

  /** This machine cannot be lost without the program, so it takes a suspect only as a last resort. */
  #orphanFor({ isHere }: Machine): Assignment | undefined {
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
   * Where a run may stop early, workers may never come free: their chunks can be endless, or wait for
   * a reader that waits for the orphan. So one machine gets a second agent, and its pool a thread.
   */
  #relieveIfDue(): void {
    const machines = [...this.#machines], work = this.#work;
    if (this.#isRelieved || this.#quarantine !== undefined || work.stopped) return;
    if (!ENDS[work.plan.end.kind].stopsEarly || walks(work.plan)) return;
    this.#isRelieved = true;
    const relief = new Machine(
      (machines.find(({ isHere }) => !isHere) ?? machines[0]).locale,
      work,
    );
    this.#machines.add(relief);
    this.#hire(relief);
  }

  /** Asks for the commits that the run, or a machine with nothing to do, is waiting for. */
  #urge(): void {
    const { plan, drained, breadth } = this.#work, machines = [...this.#machines];
    if (plan.piecewise && !walks(plan)) return;
    const hungry = walks(plan)
      ? machines.reduce(
        (sum, { assignments, wants }) => sum + (assignments.size === 0 ? wants.size : 0),
        0,
      )
      : 0;
    // A search may be endless, so nodes that wait cannot count on a worker coming free by itself.
    const takesTurns = walks(plan) && ENDS[plan.end.kind].stopsEarly === true &&
      breadth > 0 && breadth < Infinity;
    for (const machine of machines) {
      if (machine.urged || machine.assignments.size === 0) continue;
      const clears = this.#hasLost && machine.assignments.hasClearedSuspect;
      machine.urged = drained || machine.isDry || hungry > 0 || clears || takesTurns;
      if (machine.urged) {
        machine.tell(["settle", 1 + Math.ceil(hungry / machine.locale.maxTaskPar)]);
      }
    }
  }
}
