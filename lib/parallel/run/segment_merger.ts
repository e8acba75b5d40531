// The sink of the ends that sort. Short segments are merged into sorted ones as they pile up. At the
// end all are cut into ranges of keys, which workers merge at once, and the results are only joined.

import {
  countEntries,
  firstEntries,
  LONG_SEGMENT,
  type Page,
  PAGE_SIZE,
  type Segment,
} from "../compute/ends/segment.ts";
import type { PartialResult } from "../compute/plan.ts";
import type { Join } from "./joins.ts";
import { cutIntoRanges } from "./key_ranges.ts";
import { AsyncSink, WAITING_BYTES } from "./sinks.ts";

const MAX_SHORT = 256;
const MAX_SHORT_ENTRIES = 2 * LONG_SEGMENT;
/** With so many merges under way, the source is held back. */
const MAX_MERGES = 64;
/**
 * Where merging frees memory, all segments are merged early, once those since the last time weigh
 * this much, and `GROWTH` times what that left. So each entry is merged a few times at most.
 */
const MAX_UNMERGED_BYTES = 64 * 2 ** 20;
const GROWTH = 3;
/** What a segment counts for at least, so that many tiny ones come to that limit too. */
const MIN_SEGMENT_BYTES = MAX_UNMERGED_BYTES / MAX_SHORT;
/** The calling thread combines this many entries itself, and some more for each page of groups. */
const FEW_ENTRIES = 4096;
const FEW_PER_PAGE = 16;

interface Weighed {
  readonly segment: Segment;
  readonly bytes: number;
}

export class SegmentMerger<R> extends AsyncSink<R> {
  readonly #join: Join<R>;
  /** In the order of the source: the sorted segments, and then the short ones. */
  #sorted: Promise<Weighed>[] = [];
  #short: Weighed[] = [];
  #shortEntries = 0;
  #shortBytes = 0;
  #merges = 0;
  #unmergedBytes = 0;
  /** What the last merge of all segments left. It is infinite while one is under way. */
  #mergedBytes = 0;

  constructor(join: Join<R>) {
    super();
    this.#join = join;
  }

  override get full(): boolean {
    return this.#merges >= MAX_MERGES;
  }

  accept({ partial, bytes }: PartialResult): void {
    const segment = partial as Segment;
    if (segment.pages.length === 0) return;
    if (segment.isSorted && 2 * segment.pages.length * PAGE_SIZE >= LONG_SEGMENT) {
      this.#mergeAllIfDue();
      this.#mergeShort();
      return this.#addSorted(Promise.resolve({ segment, bytes }));
    }
    this.#short.push({ segment, bytes });
    this.#shortEntries += countEntries(segment.pages);
    this.#shortBytes += bytes;
    const arePiledUp = this.#short.length >= MAX_SHORT || this.#shortBytes >= WAITING_BYTES ||
      this.#shortEntries >= MAX_SHORT_ENTRIES;
    if (!arePiledUp) return;
    this.#mergeAllIfDue();
    this.#mergeShort();
  }

  protected async makeResult(): Promise<R> {
    const { fromSorted, fromUnsorted, combines } = this.#join;
    const all = [...await Promise.all(this.#sorted), ...this.#short];
    const pages = all.flatMap(({ segment }) => segment.pages), entries = countEntries(pages);
    const areFew = entries <= FEW_ENTRIES + FEW_PER_PAGE * pages.length;
    if (fromUnsorted && areFew && (combines || all.length <= 1)) {
      return await fromUnsorted(this.#paced(all));
    }
    this.#mergeShort();
    const ranges = await this.#mergeRanges(this.#sorted.splice(0));
    return await fromSorted(this.#paced(ranges));
  }

  #addSorted(sorted: Promise<Weighed>): void {
    this.#sorted.push(sorted);
    sorted.then(({ bytes }) => this.#unmergedBytes += Math.max(bytes, MIN_SEGMENT_BYTES));
  }

  #mergeShort(): void {
    if (this.#short.length === 0) return;
    const [first] = this.#short, isDone = this.#short.length === 1 && first.segment.isSorted;
    const segments = this.#short.map(({ segment }) => segment);
    [this.#short, this.#shortEntries, this.#shortBytes] = [[], 0, 0];
    this.#addSorted(isDone ? Promise.resolve(first) : this.#merge(segments));
  }

  #mergeAllIfDue(): void {
    const dueAt = Math.max(MAX_UNMERGED_BYTES, GROWTH * this.#mergedBytes);
    if (!this.#join.shrinks || this.#unmergedBytes < dueAt) return;
    [this.#unmergedBytes, this.#mergedBytes] = [0, Infinity];
    const merged = this.#mergeRanges(this.#sorted).then(async (merges) => {
      const ranges = await Promise.all(merges);
      const pages = firstEntries(ranges.flatMap(({ segment }) => segment.pages), this.#join.limit);
      this.#mergedBytes = ranges.reduce((sum, { bytes }) => sum + bytes, 0);
      return { segment: { pages, isSorted: true }, bytes: this.#mergedBytes };
    });
    merged.catch((error) => this.owner.fail(error));
    this.#sorted = [merged];
  }

  /** Gives the ranges in ascending order, once workers have been asked for all. */
  async #mergeRanges(sorted: Promise<Weighed>[]): Promise<Promise<Weighed>[]> {
    if (sorted.length <= 1) return sorted;
    const segments = (await Promise.all(sorted)).map(({ segment }) => segment);
    const ranges: Segment[][] = [];
    for (const parts of cutIntoRanges(segments, this.#join.order)) {
      if (parts !== undefined) ranges.push(parts);
      if (!await this.goesOn()) return [];
    }
    // All in one turn, since as many workers are started as there are merges.
    return ranges.map((parts) => this.#merge(parts));
  }

  async #merge(segments: Segment[]): Promise<Weighed> {
    this.#merges++;
    const { partial, bytes } = await this.owner.merge(segments);
    if (this.#merges-- === MAX_MERGES) this.owner.changed();
    return { segment: partial as Segment, bytes };
  }

  /** It lets go of each segment as it comes to it. */
  async *#paced(segments: (Weighed | Promise<Weighed>)[]): AsyncGenerator<Page> {
    while (segments.length > 0) {
      for (const page of (await segments.shift()!).segment.pages) {
        if (!await this.goesOn()) return;
        yield page;
      }
    }
  }
}
