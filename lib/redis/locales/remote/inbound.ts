// The jobs that other machines have sent here. They go to this machine's pool like any others.

import { LocaleImpl } from "../../../locale/locale.ts";
import { COMPARE_JOB, type Digests } from "../../../locale/module_digests.ts";
import { packThrown, unpack } from "../../../locale/transport/parcel.ts";
import type {
  Group,
  Outcome,
  Scheduler,
  Submission,
  Submitter,
} from "../../../locale/transport/protocol.ts";
import type { Plan } from "../../../parallel/compute/plan.ts";
import { Agent } from "../../../parallel/machines/agent.ts";
import { AGENT_JOB } from "../../../parallel/machines/protocol.ts";
import type { JobMessage } from "./messages.ts";
import type { ModuleVersions } from "./module_versions.ts";
import type { Peers } from "./peers.ts";

export class Inbound {
  readonly #peers: Peers;
  readonly #pool: Scheduler;
  readonly #modules: ModuleVersions;
  /** By the submitter's locale, and then by its number for the job. */
  readonly #jobs: Map<number, Submission | undefined>[];

  constructor(peers: Peers, pool: Scheduler, modules: ModuleVersions) {
    this.#modules = modules;
    this.#peers = peers;
    this.#pool = pool;
    this.#jobs = peers.layout.map(() => new Map());
  }

  receive(
    from: number,
    message: Extract<JobMessage, ["run" | "tell" | "cancel", ...unknown[]]>,
  ): void {
    const jobs = this.#jobs[from];
    if (message[0] === "tell") return jobs.get(message[1])?.tell(0, message[2]);
    if (message[0] === "cancel") return jobs.get(message[1])?.cancel();
    const [, request, atOnce, depth, job] = message;
    // The request was decoded for this job alone, so nothing else can change it.
    const spec = { locale: this.#peers.id, request, isConstant: true };
    const group: Group = { jobs: [spec], atOnce, depth };
    jobs.set(job, undefined); // It may end before it has been submitted.
    const submitter = this.#submitterFor(from, job);
    const submission = request[0] === COMPARE_JOB
      ? this.#modules.compare(from, request[1] as Digests, submitter)
      : this.#submit(group, submitter);
    if (jobs.has(job)) jobs.set(job, submission);
  }

  lose(locale: number): void {
    for (const submission of this.#jobs[locale].values()) submission?.cancel();
  }

  #submit(group: Group, submitter: Submitter): Submission {
    const [{ locale: id, request: [kind, plan, chunkMs] }] = group.jobs;
    if (kind !== AGENT_JOB) return this.#pool.submit(group, submitter);
    const scheduler: Scheduler = {
      submit: (workers, submitter) =>
        this.#pool.submit({ ...workers, depth: group.depth }, submitter),
    };
    const locale = new LocaleImpl(id, this.#peers.layout[id]);
    return new Agent({ scheduler, locale, chunkMs: chunkMs as number }, plan as Plan, submitter);
  }

  #submitterFor(from: number, job: number): Submitter {
    const peers = this.#peers, jobs = this.#jobs[from];
    const end = (outcome: Outcome) => {
      if (!jobs.delete(job)) return;
      try {
        peers.send(from, ["done", job, outcome, peers.loadOf(peers.id)]);
      } catch (refusal) {
        peers.send(from, ["done", job, inPlaceOf(outcome, refusal), peers.loadOf(peers.id)]);
      }
    };
    return {
      resolve: ([outcome]) => end(outcome),
      reject: (error) => end(["threw", ...packThrown(error)]),
      hear(_, message) {
        try {
          if (jobs.has(job)) peers.send(from, ["heard", job, message]);
        } catch (refusal) {
          const submission = jobs.get(job);
          end(["threw", ...packThrown(refusal)]);
          submission?.cancel();
        }
      },
    };
  }
}

/** For an outcome that cannot travel. An error that holds such a thing still tells what it was. */
function inPlaceOf([status, ...parcel]: Outcome, refusal: unknown): Outcome {
  const [thrown] = status === "threw" ? unpack(parcel) : [];
  if (thrown instanceof Error) (refusal as Error).message += `. The task threw ${thrown}`;
  return ["threw", ...packThrown(refusal)];
}
