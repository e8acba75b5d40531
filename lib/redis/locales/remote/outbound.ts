// The scheduler for the locales of other machines. It sends each job there, and never anywhere else:
// if that machine is lost, the job fails.

import { type Digests, PROGRAM_THREAD } from "../../../locale/module_digests.ts";
import { packThrown } from "../../../locale/transport/parcel.ts";
import type { Group, Request, Submission, Submitter } from "../../../locale/transport/protocol.ts";
import type { JobMessage } from "./messages.ts";
import type { ModuleVersions } from "./module_versions.ts";
import { type Peers, PROGRAM } from "./peers.ts";

export class Outbound {
  readonly #peers: Peers;
  readonly #modules: ModuleVersions;
  readonly #jobs = new Map<number, { locale: number; submitter: Submitter }>();
  #nextJob = 0;

  constructor(peers: Peers, modules: ModuleVersions) {
    this.#modules = modules;
    this.#peers = peers;
  }

  refusal(locale: number, request: Request): Error | undefined {
    if (locale === PROGRAM_THREAD) return undefined;
    try {
      this.#peers.checkTravel(locale, request);
    } catch (error) {
      return error as Error;
    }
    return this.#peers.lossOf(locale);
  }

  /** The group has one job. */
  submit({ jobs: [spec], atOnce, depth = 0 }: Group, submitter: Submitter): Submission {
    const { request, transfer } = spec, job = this.#nextJob++;
    const locale = spec.locale === PROGRAM_THREAD ? PROGRAM : spec.locale;
    if (locale === this.#peers.id) {
      return this.#modules.compare(locale, request[1] as Digests, submitter);
    }
    const loss = this.#peers.lossOf(locale);
    if (loss !== undefined) throw loss;
    this.#peers.send(locale, ["run", request, atOnce, depth, job]);
    this.#jobs.set(job, { locale, submitter });
    if (transfer !== undefined) structuredClone(undefined, { transfer }); // Leaves them empty.
    const send = (message: JobMessage) => this.#jobs.has(job) && this.#peers.send(locale, message);
    return {
      cancel: () => send(["cancel", job]),
      tell: (_, content) => {
        try {
          send(["tell", job, content]);
        } catch (error) {
          send(["cancel", job]);
          this.#fail(job, error);
        }
      },
    };
  }

  receive(message: Extract<JobMessage, ["heard" | "done", ...unknown[]]>): void {
    const submitter = this.#jobs.get(message[1])?.submitter;
    if (message[0] === "heard") return submitter?.hear(0, message[2]);
    this.#jobs.delete(message[1]);
    submitter?.resolve([message[2]]);
  }

  lose(lost: number, loss: Error): void {
    for (const [job, { locale }] of this.#jobs) if (locale === lost) this.#fail(job, loss);
  }

  #fail(job: number, error: unknown): void {
    const { submitter } = this.#jobs.get(job)!;
    this.#jobs.delete(job);
    submitter.resolve([["threw", ...packThrown(error)]]);
  }
}
