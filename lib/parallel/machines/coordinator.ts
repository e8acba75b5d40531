// The calling thread's side of a pipeline that spans machines. It answers each worker's want with a
// chunk, and assigns the chunks of a lost machine again.

import type { Locale } from "../../internal/locale_directory.ts";
import { checkCancel } from "../../sync/supervision.ts";
import { resultOf, startGroup } from "../../locale/dispatch.ts";
import { isElsewhere } from "../../locale/locale.ts";
import { unpack } from "../../locale/transport/parcel.ts";
import type { Request, Scheduler, Submission } from "../../locale/transport/protocol.ts";
import { ENDS, walks } from "../compute/operations.ts";
import { Pauses, serially } from "../run/dispatching.ts";
import type { Dispatch, Workload } from "../run/workload.ts";
import { Agent } from "./agent.ts";
import { type Assignment, Assignments, newAssignment, tooManyLossesError } from "./assignments.ts";
import { isLoss } from "./lost.ts";
import { AGENT_JOB, type FromAgent, type ToAgent, type Want } from "./protocol.ts";

/** A chunk that may have killed a machine waits this long for another, before it runs here. */
const LOCAL_RETRY_DELAY_MS = 1000;
/** How long the end of a run waits for an agent that never had a chunk, and so runs no task. */
const UNUSED_AGENT_MS = 1000;

/**
 * At least so long that a chunk's trip is over before the one ahead of it is done. With many threads
 * it is longer, up to a second, so that about a thousand chunks are assigned in a second.
 */
function chunkMsFor(threads: number): number {
  return Math.min(Math.max(threads, 50), 1000);
}

/** What the coordinator knows of one machine. */
class Machine {
  readonly wants = new Map<number, Want>();
  readonly isHere: boolean;
  readonly assignments: Assignments;
  agent!: Submission;
  /** Settles, and never rejects, when its agent has ended. */
  ended!: Promise<unknown>;
  /** Whether it has been asked to commit since its last chunk or commit. */
  owesCommit = false;
  /** Whether its walk has run out of nodes. */
  isIdle = false;
  /** When it was last assigned a chunk. */
  assignedAt = 0;

  /** Without `firstWorker` it is a backup, which gets only the chunks of lost machines. */
  constructor(readonly locale: Locale, work: Workload, readonly firstWorker?: number) {
    this.isHere = !isElsewhere(locale);
    this.assignments = new Assignments(work, !this.isHere);
  }

  tell(message: ToAgent): void {
    this.agent.tell(0, message);
  }
}

function startOf({ chunk }: Assignment): number {
  return chunk.kind === "elements" ? chunk.start : -1;
}

async function stopAgents(machines: Machine[]): Promise<void> {
  for (const { agent } of machines) agent.cancel();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeout = new Promise((resolve) => timer = setTimeout(resolve, UNUSED_AGENT_MS));
  await Promise.all(machines.map(({ isHere, assignments, ended }) => {
    return isHere || assignments.latest >= 0 ? ended : Promise.race([ended, timeout]);
  }));
  clearTimeout(timer);
}

export class Coordinator implements Dispatch {
  readonly update: () => void;
  readonly ended: Promise<void>;
  readonly #work: Workload;
  readonly #scheduler: Scheduler;
  readonly #machines = new Set<Machine>();
  readonly #pauses: Pauses;
  readonly #chunkMs: number;
  /** The assignments of lost machines, in the order of the source. */
  readonly #revoked: Assignment[] = [];
  readonly #over = Promise.withResolvers<void>();
  #isOver = false;
  #hasLost = false;
  /** Whether a backup has been started since the last loss. */
  #hasBackup = false;
  #localRetryDelay: ReturnType<typeof setTimeout> | undefined;

  /** Starts an agent on each of `locales`. */
  constructor(work: Workload, scheduler: Scheduler, locales: readonly Locale[]) {
    this.#work = work;
    this.#scheduler = scheduler;
    this.#pauses = new Pauses(work);
    let workers = 0;
    for (const locale of locales) {
      this.#machines.add(new Machine(locale, work, workers));
      workers += locale.maxTaskPar;
    }
    this.#chunkMs = chunkMsFor(workers);
    this.update = serially(work, () => this.#serve());
    this.ended = this.#run();
  }

  async #run(): Promise<void> {
    // The others first, so that arguments which cannot travel are refused before any task runs.
    const machines = [...this.#machines].sort((a, b) => Number(a.isHere) - Number(b.isHere));
    for (const machine of machines) this.#startAgent(machine);
    this.update();
    await this.#over.promise;
    clearTimeout(this.#localRetryDelay);
    await stopAgents([...this.#machines]);
  }

  #startAgent(machine: Machine): void {
    const ending = machine.isHere ? this.#runHere(machine) : this.#runElsewhere(machine);
    machine.ended = ending.catch((error) => this.#lose(machine, error));
  }

  async #runElsewhere(machine: Machine): Promise<void> {
    const request: Request = [AGENT_JOB, this.#work.plan, this.#chunkMs];
    const { outcomes } = machine.agent = startGroup(
      this.#scheduler,
      { jobs: [{ locale: machine.locale.id, request }], atOnce: false },
      { onMessage: (_, message) => this.#hear(machine, message as FromAgent) },
    );
    resultOf((await outcomes)[0]);
  }

  #runHere(machine: Machine): Promise<unknown> {
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    // A copy, since later batches must see the arguments as they are now.
    const plan = structuredClone(this.#work.plan);
    machine.agent = new Agent({ scheduler: this.#scheduler, locale: machine.locale }, plan, {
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
        machine.assignments.computed(message[1], message[2]);
        break;
      case "idle":
        machine.isIdle = message[1] === machine.assignments.latest;
        machine.owesCommit = false;
        break;
      case "commit":
        machine.owesCommit = false;
        return machine.assignments.commit(message[1], message[2]);
      case "uncommitted":
        return machine.assignments.deliverUncommitted(message[1], message[2]);
      case "paused":
        this.#pauses.add(message[1], () => machine.tell(["room", message[1]]));
        break;
      case "failed":
        return this.#fail(unpack(message.slice(1))[0]);
    }
    this.update();
  }

  /** If the calling task has been cancelled, it reports that in place of the agent's error. */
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
    this.#hasBackup = false;
    this.#revoked.push(...machine.assignments.revoke(error));
    this.#revoked.sort((a, b) => startOf(a) - startOf(b));
    if (this.#machines.size === 0) this.#work.fail(error);
    // Others may have died with it, and a chunk that is assigned to one of those would be blamed.
    for (const other of this.#machines) {
      other.wants.clear();
      other.tell(["ask again"]);
    }
    clearTimeout(this.#localRetryDelay);
    this.#localRetryDelay = setTimeout(() => {
      this.#localRetryDelay = undefined;
      this.update();
    }, LOCAL_RETRY_DELAY_MS);
    this.update();
  }

  #serve(): void {
    const work = this.#work;
    if (!this.#isOver && !work.stopped) this.#serveMachines();
    this.#isOver ||= work.stopped || (work.drained && !this.#awaitsCommits);
    if (this.#isOver) this.#over.resolve();
  }

  get #awaitsCommits(): boolean {
    return this.#revoked.length > 0 ||
      this.#machines.values().some(({ assignments }) => assignments.size > 0);
  }

  #serveMachines(): void {
    const work = this.#work;
    this.#pauses.resumeDue();
    // The nodes that a walk gives back are always to be had, and would outrun the reader.
    if (walks(work.plan) && work.plan.end.kind === "iterate" && !work.hasRoom(0)) return;
    const wanting = [...this.#machines].filter(({ wants }) => wants.size > 0)
      .sort((a, b) => a.assignments.size - b.assignments.size || a.assignedAt - b.assignedAt);
    for (const machine of wanting) this.#assign(machine, false);
    // A revoked chunk goes only to an idle worker, so until then none is given a chunk ahead.
    if (this.#revoked.length === 0) { for (const machine of wanting) this.#assign(machine, true); }
    else {
      this.#failIfNoneMayTry();
      this.#startBackupIfDue();
    }
    this.#requestCommits();
  }

  #assign(machine: Machine, ahead: boolean): void {
    for (const [worker, want] of [...machine.wants]) {
      if (want[1] !== ahead) continue;
      const assignment = this.#revokedFor(machine) ?? this.#claim(machine, worker, want);
      if (assignment === undefined) return;
      machine.wants.delete(worker);
      machine.assignedAt = performance.now();
      machine.owesCommit = machine.isIdle = false;
      machine.tell(["chunk", machine.assignments.add(assignment), worker, assignment.chunk]);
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

  /** This machine cannot be lost without the program, so a chunk that may kill goes to it last. */
  #revokedFor({ isHere }: Machine): Assignment | undefined {
    if (this.#revoked.length === 0) return undefined;
    const tolerated = !isHere ? Infinity : this.#localRetryDelay && this.#hasOthers ? 0 : 1;
    const index = this.#revoked.findIndex(({ losses }) => losses <= tolerated);
    return index < 0 ? undefined : this.#revoked.splice(index, 1)[0];
  }

  #failIfNoneMayTry(): void {
    const retried = this.#revoked.find(({ losses }) => losses > 1);
    if (retried && !this.#hasOthers) this.#work.fail(tooManyLossesError(retried));
  }

  /**
   * Where a run may stop early, workers may never come free: their chunks can be endless, or wait for
   * a reader that waits for the revoked one. So one machine gets a second agent, and its pool a thread.
   */
  #startBackupIfDue(): void {
    const machines = [...this.#machines], work = this.#work;
    if (this.#hasBackup || this.#localRetryDelay !== undefined || work.stopped) return;
    if (!ENDS[work.plan.end.kind].stopsEarly || walks(work.plan)) return;
    this.#hasBackup = true;
    const backup = new Machine(
      (machines.find(({ isHere }) => !isHere) ?? machines[0]).locale,
      work,
    );
    this.#machines.add(backup);
    this.#startAgent(backup);
  }

  /** Asks for the commits that the run, or a machine with nothing to do, is waiting for. */
  #requestCommits(): void {
    const { plan, drained, breadth } = this.#work, machines = [...this.#machines];
    if (plan.perChunk && !walks(plan)) return;
    const unused = machines.filter(({ assignments }) => walks(plan) && assignments.size === 0);
    const idleWorkers = unused.reduce((sum, { wants }) => sum + wants.size, 0);
    // A search may be endless, so nodes that wait cannot count on a worker coming free by itself.
    const takesTurns = walks(plan) && ENDS[plan.end.kind].stopsEarly === true &&
      breadth > 0 && breadth < Infinity;
    for (const machine of machines) {
      if (machine.owesCommit || machine.assignments.size === 0) continue;
      const hasRetry = this.#hasLost && machine.assignments.hasComputedRetry;
      machine.owesCommit = drained || machine.isIdle || idleWorkers > 0 || hasRetry || takesTurns;
      const parts = 1 + Math.ceil(idleWorkers / machine.locale.maxTaskPar);
      if (machine.owesCommit) machine.tell(["commit soon", parts]);
    }
  }
}
