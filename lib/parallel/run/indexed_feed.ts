import { claim, type Claims, type Interval, newClaims } from "../../sync/claims.ts";
import type { Elements } from "../compute/plan.ts";
import { CHUNK_BYTES, type Feed, type FeedOptions } from "./feed.ts";
import type { Indexed } from "./indexed.ts";
import { Pacer } from "./pacer.ts";

/** A worker gets at least so many chunks, in case the costly elements are all in one place. */
const MIN_CHUNKS = 16;

/** How much of a source a transport may claim at once. */
type Portion = "all" | "all if cheap" | "chunks";

export class IndexedFeed implements Feed {
  readonly total: number;
  readonly #source: Indexed;
  readonly #portion: Portion;
  readonly #pacer = new Pacer();
  #options!: FeedOptions;
  #claims: Claims | undefined;
  /** Claimed, but too heavy for the chunk that it was meant for. */
  #leftover: Interval | undefined;
  /** How many elements filled the last chunk by their bytes. */
  #heavyCount = Infinity;
  #taken = 0;

  constructor(source: Indexed, portion: Portion) {
    this.total = source.size;
    this.#source = source;
    this.#portion = portion;
  }

  get ready(): boolean {
    return !this.exhausted && !this.#pacer.isPaused;
  }

  get exhausted(): boolean {
    return this.#taken === this.total;
  }

  open(options: FeedOptions): void {
    this.#options = options;
  }

  take(worker: number, count: number): Elements | undefined {
    if (!this.ready) return undefined;
    const { workers, consecutive, onChange } = this.#options, began = performance.now();
    this.#claims ??= newClaims(this.total, workers, consecutive);
    count = Math.min(count, this.#heavyCount, Math.ceil(this.total / (workers * MIN_CHUNKS)));
    const least = Math.min(this.#source.leastCount?.() ?? 1, Math.ceil(this.total / workers));
    count = Math.max(count, least);
    const [start, claimed] = this.#leftover ?? claim(this.#claims, worker, count)!;
    const end = start + this.#source.fit(start, claimed - start, CHUNK_BYTES);
    this.#leftover = end < claimed ? [end, claimed] : undefined;
    this.#heavyCount = end < claimed ? end - start : Math.ceil(this.#heavyCount * 1.01);
    this.#taken += end - start;
    const column = this.#source.part(start, end), sharedBytes = this.#source.sharedBytes?.();
    if (!this.exhausted) this.#pacer.charge(began, onChange);
    return { kind: "elements", start, end, column, offset: 0, bytes: 0, sharedBytes };
  }

  takeAll(): Elements | undefined {
    if (this.#taken > 0 || this.exhausted || this.#portion === "chunks") return undefined;
    if (this.#portion === "all if cheap" && !this.#source.isCheap()) return undefined;
    const column = this.#source.whole();
    this.#taken = this.total;
    return { kind: "elements", start: 0, end: this.total, column, offset: 0, bytes: 0 };
  }

  close(): void {}
}
