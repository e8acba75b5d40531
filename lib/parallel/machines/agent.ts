// One machine's part in a pipeline. The agent gets the plan once, asks the coordinator for chunks as
// its workers want them, and merges what they accumulate before it commits that.

import type { Locale } from "../../internal/locale_directory.ts";
import { packThrown } from "../../locale/transport/parcel.ts";
import type { Message, Scheduler, Submission, Submitter } from "../../locale/transport/protocol.ts";
import type { PartialResult, Plan } from "../compute/plan.ts";
import { adjacentGroups, type Position } from "../compute/position.ts";
import type { Transport } from "../run/workload.ts";
import { onThreads } from "../threads/transport.ts";
import type { FromAgent, ToAgent, Want } from "./protocol.ts";
import { type BatchOwner, CommitBatch, type Uncommitted, type WorkItem } from "./commit_batch.ts";

export interface AgentSettings {
  /** Runs the workers. */
  readonly scheduler: Scheduler;
  readonly locale: Locale;
  /** How long a chunk should take, if the coordinator is on another machine. */
  readonly chunkMs?: number;
}

/** It is a job to its submitter, the coordinator, and runs until that cancels it. */
export class Agent implements Submission, BatchOwner {
  stopped = false;
  readonly #plan: Plan;
  readonly #coordinator: Submitter;
  readonly #threads: Transport;
  /** The coordinator's chunks that no worker has taken, each with the worker that wanted it. */
  readonly #chunks: (WorkItem & { worker: number })[] = [];
  readonly #merges: WorkItem[] = [];
  /** What the coordinator has been asked for, by worker. */
  readonly #wants = new Map<number, Want>();
  /** The positions for which room has been asked, and whether it has been given. */
  readonly #rooms = new Map<Position, boolean>();
  readonly #batches = new Set<CommitBatch>();
  /** The batch that takes items. There is none while the workers have given up waiting for work. */
  #open: CommitBatch | undefined;
  #lastAssignment = -1;
  #idleAfter = -1;

  constructor({ scheduler, locale, chunkMs }: AgentSettings, plan: Plan, coordinator: Submitter) {
    const locales = Array.from({ length: locale.maxTaskPar }, () => locale);
    this.#threads = onThreads(scheduler, locales, chunkMs);
    this.#plan = plan;
    this.#coordinator = coordinator;
    this.#openBatch();
  }

  tell(_job: number, received: Message): void {
    const message = received as ToAgent;
    switch (message[0]) {
      case "chunk":
        this.#wants.delete(message[2]);
        this.#chunks.push({
          assignment: this.#lastAssignment = message[1],
          worker: message[2],
          chunk: message[3],
        });
        return this.#offerItems();
      case "room":
        this.#rooms.set(message[1], true);
        return this.#wakeBatches();
      case "commit soon":
        return this.#open?.closeSoon(message[1]);
      case "ask again":
        return [...this.#wants].forEach(([worker, want]) => this.#ask(worker, want));
    }
  }

  cancel(): void {
    if (this.stopped) return;
    this.stopped = true;
    if (this.#batches.size === 0) this.#coordinator.resolve([["cancelled"]]);
    this.#wakeBatches();
  }

  take(worker: number, want: Want): WorkItem | undefined {
    const [, ahead] = want;
    if (this.#merges.length > 0 && !ahead) return this.#merges.shift();
    if (this.#merges.length > 0) return undefined;
    // Its own come first, since they may continue its last.
    const own = this.#chunks.findIndex((item) => item.worker === worker);
    if (own >= 0) return this.#chunks.splice(own, 1)[0];
    const asked = this.#wants.get(worker);
    const another = ahead ? undefined : this.#chunks.shift();
    if (another === undefined) {
      if (asked === undefined || (asked[1] && !ahead)) this.#ask(worker, want);
    } else if (asked?.[1] === false) {
      this.#ask(worker, [asked[0], true]); // A lost machine's chunk must not wait behind this one.
    }
    return another;
  }

  hasRoom(position: Position): boolean {
    if (this.#rooms.get(position)) return this.#rooms.delete(position);
    if (!this.#rooms.has(position)) {
      this.#rooms.set(position, false);
      this.say(["paused", position]);
    }
    return false;
  }

  say(message: FromAgent): void {
    this.#coordinator.hear(0, message);
  }

  fail(error: unknown): void {
    if (!this.stopped) this.say(["failed", ...packThrown(error)]);
    this.cancel();
  }

  batchClosed(batch: CommitBatch): void {
    if (batch === this.#open) this.#openBatch();
  }

  walkIsIdle(): void {
    if (this.#idleAfter !== this.#lastAssignment) {
      this.say(["idle", this.#idleAfter = this.#lastAssignment]);
    }
  }

  #ask(worker: number, want: Want): void {
    this.#wants.set(worker, want);
    this.say(["want", worker, want]);
  }

  #offerItems(): void {
    if (this.#open === undefined) this.#openBatch();
    else this.#open.changed();
  }

  #wakeBatches(): void {
    for (const batch of [...this.#batches]) batch.changed();
  }

  async #openBatch(): Promise<void> {
    if (this.stopped) return;
    const batch = this.#open = new CommitBatch(this.#plan, this);
    this.#batches.add(batch);
    await batch.run(this.#threads).catch((error) => this.fail(error));
    this.#batches.delete(batch);
    if (this.#open === batch) this.#open = undefined;
    if (this.stopped) {
      if (this.#batches.size === 0) this.#coordinator.resolve([["cancelled"]]);
      return;
    }
    if (this.#chunks.length + this.#merges.length > 0) this.#offerItems();
    await this.#commit(batch.uncommitted);
  }

  async #commit({ assignments, report }: Uncommitted): Promise<void> {
    if (assignments.length === 0) return;
    const { perChunk, ordered } = this.#plan;
    let { results } = report;
    if (!perChunk && results.length > 0) {
      // Where order matters, only results that are neighbours in the source can be merged.
      const groups = ordered ? adjacentGroups(results) : [results];
      results = await Promise.all(groups.map((group) => this.#merge(group)));
    }
    if (!this.stopped) this.say(["commit", assignments, { ...report, results }]);
  }

  async #merge(group: PartialResult[]): Promise<PartialResult> {
    if (group.length === 1) return group[0];
    const { promise, resolve: onMerged } = Promise.withResolvers<PartialResult>();
    const partials = group.map(({ partial }) => partial);
    this.#merges.push({ chunk: { kind: "merge", partials }, onMerged });
    this.#offerItems();
    return { ...await promise, start: group[0].start, end: group.at(-1)!.end };
  }
}
