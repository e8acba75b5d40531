// Cuts sorted segments into ranges of keys, each of which one worker can merge alone. The first keys
// of the pages are the sample. Every entry goes to exactly one range, whatever the comparator does,
// and equal keys go to the same one.

import type { Order } from "../compute/ends/element_order.ts";
import { keyAt, type Page, type Segment } from "../compute/ends/segment.ts";

/** Few enough for a range's keys to stay in the cache. */
const RANGE_PAGES = 32;
/** A page that is cut travels with both its ranges, so a range has this many for each segment. */
const PAGES_PER_CUT = 4;

/** What is left of a segment, as ranges are taken from its front. */
class Remainder {
  readonly #order: Order;
  /** In reverse, as are their first sort keys. */
  readonly #pages: Page[];
  readonly firstKeys: unknown[];

  constructor({ pages }: Segment, order: Order) {
    this.#order = order;
    this.#pages = pages.toReversed();
    this.firstKeys = this.#pages.map((page) => this.#sortKeyAt(page, page.start));
  }

  takeBelow(splitter: unknown): Segment {
    const pages = this.#pages, taken: Page[] = [];
    const isBelow = (key: unknown) => this.#order.compare(key, splitter) < 0;
    while (pages.length > 1 && isBelow(this.firstKeys[pages.length - 2])) taken.push(pages.pop()!);
    const page = pages.pop();
    if (page === undefined) return { pages: taken, isSorted: true };
    let { start: low, end: high } = page;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (isBelow(this.#sortKeyAt(page, middle))) low = middle + 1;
      else high = middle;
    }
    if (low > page.start) taken.push({ ...page, end: low });
    if (low < page.end) pages.push({ ...page, start: low });
    return { pages: taken, isSorted: true };
  }

  takeAll(): Segment {
    return { pages: this.#pages.splice(0).reverse(), isSorted: true };
  }

  #sortKeyAt(page: Page, index: number): unknown {
    const key = keyAt(page, index), { sortKeyOf } = this.#order;
    return sortKeyOf ? sortKeyOf(key) : key;
  }
}

/** Gives each segment's part of each range, in ascending order, and undefined where it may pause. */
export function* cutIntoRanges(
  segments: readonly Segment[],
  order: Order,
): Generator<Segment[] | undefined> {
  const rangePages = Math.max(RANGE_PAGES, PAGES_PER_CUT * segments.length);
  const ranges = Math.ceil(segments.reduce((sum, { pages }) => sum + pages.length, 0) / rangePages);
  if (ranges <= 1) return yield [...segments];
  const remainders: Remainder[] = [];
  for (const segment of segments) yield void remainders.push(new Remainder(segment, order));
  const sample = remainders.flatMap(({ firstKeys }) => firstKeys).sort(order.compare);
  for (let range = 1; range <= ranges; range++) {
    const splitter = sample[Math.floor(sample.length * range / ranges)], parts: Segment[] = [];
    for (const remainder of remainders) {
      const part = range < ranges ? remainder.takeBelow(splitter) : remainder.takeAll();
      if (part.pages.length > 0) parts.push(part);
      yield;
    }
    if (parts.length > 0) yield parts;
  }
}
