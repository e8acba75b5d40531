// What became of each job, by the reports of the processes. Times are those of `Date.now`.

import { isFatal, isPoison } from "./jobs.ts";

interface Push {
  readonly outcome: string;
  readonly name: string;
  readonly sent: number;
  readonly answered: number;
}

/** A span in which a master of these deques could confirm a write that its replica never got. */
export interface Exposure {
  readonly names: readonly string[];
  readonly from: number;
  readonly to: number;
}

export class Ledger {
  readonly #pushes = new Map<number, Push>();
  readonly #handled = new Set<number>();
  readonly #exposures: Exposure[] = [];
  #repeats = 0;
  /** By outcome and deque, when the last push or job with that outcome began. */
  readonly #latest = new Map<string, number>();

  record(line: string): void {
    const [outcome, text, name, sent, answered] = line.split(" "), job = Number(text);
    if (outcome === "handled") {
      if (this.#handled.has(job)) this.#repeats++;
      this.#handled.add(job);
    } else {
      this.#pushes.set(job, { outcome, name, sent: Number(sent), answered: Number(answered) });
    }
    this.#latest.set(`${outcome} ${name}`, Number(sent));
  }

  /** A time after which the deque has both confirmed a push and run a job. */
  lastAlive(name: string): number {
    return Math.min(
      ...["confirmed", "handled"].map((what) => this.#latest.get(`${what} ${name}`) ?? 0),
    );
  }

  wasHandled(job: number): boolean {
    return this.#handled.has(job);
  }

  wasSentSince(job: number, time: number): boolean {
    return (this.#pushes.get(job)?.sent ?? 0) >= time;
  }

  expose(exposure: Exposure): void {
    this.#exposures.push(exposure);
  }

  /** `failed` is what the failed lists hold. `lost` and `invented` must be empty. */
  balance(failed: readonly number[]) {
    const arrived = this.#handled.union(new Set(failed));
    const pushed = (outcome: string) => [...this.#pushes].filter(([, p]) => p.outcome === outcome);
    const confirmed = pushed("confirmed"), missing = confirmed.filter(([job]) => !arrived.has(job));
    const lost = missing.filter(([, push]) => !this.#wasExposed(push)).map(([job]) => job);
    const wasSent = (job: number) => (this.#pushes.get(job)?.outcome ?? "unsent") !== "unsent";
    const counts = {
      "pushes confirmed": confirmed.length,
      "pushes with an unknown outcome": pushed("unknown").length,
      "pushes reported as not run": pushed("unsent").length,
      "jobs handled": this.#handled.size,
      "jobs handled again": this.#repeats,
      "jobs in the failed list": failed.length,
      "of those, jobs that always throw": failed.filter(isPoison).length,
      "of those, jobs that kill their worker": failed.filter(isFatal).length,
      "confirmed, and undone by replication": missing.length - lost.length,
    };
    return { counts, lost, invented: [...arrived].filter((job) => !wasSent(job)) };
  }

  #wasExposed({ name, sent, answered }: Push): boolean {
    return this.#exposures
      .some(({ names, from, to }) => names.includes(name) && answered >= from && sent <= to);
  }
}
