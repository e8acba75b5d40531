// Jobs for the locales that a pool does not run itself. They still fail and are cancelled with
// their groups, but another scheduler finds them a thread.

import { packThrown } from "../transport/parcel.ts";
import type { JobSpec, Outcome, Request, Scheduler } from "../transport/protocol.ts";
import type { Job } from "./job.ts";

export interface Elsewhere extends Scheduler {
  /** Why `locale` cannot be sent `request`, if it cannot. It is asked before a group's first job. */
  refusal?(locale: number, request: Request): Error | undefined;
}

export class Forwarder {
  readonly #elsewhere: Elsewhere;
  /** How many jobs have not ended, by locale. */
  readonly #loads: number[] = [];

  constructor(elsewhere: Elsewhere) {
    this.#elsewhere = elsewhere;
  }

  load(locale: number): number {
    return this.#loads[locale] ?? 0;
  }

  refusal({ locale, request }: JobSpec): Error | undefined {
    return this.#elsewhere.refusal?.(locale, request);
  }

  /** Submits `job` as a group of its own. */
  forward(job: Job): void {
    const { locale, group: { atOnce, depth, submitter } } = job;
    const { request, transfer } = job.spec!;
    const end = (outcome: Outcome) => {
      this.#loads[locale]--;
      job.end(outcome);
    };
    const fail = (error: unknown) => end(["threw", ...packThrown(error)]);
    this.#loads[locale] = this.load(locale) + 1;
    try {
      const away = this.#elsewhere.submit(
        { jobs: [{ locale, request, transfer }], atOnce, depth },
        {
          hear: (_, message) => submitter.hear(job.index, message),
          resolve: ([outcome]) => end(outcome),
          reject: fail,
        },
      );
      job.started({
        isWaiting: false,
        tell: (message) => away.tell(0, message),
        cancel: () => away.cancel(),
      });
    } catch (error) {
      fail(error);
    }
  }
}
