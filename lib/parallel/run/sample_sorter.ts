// `toSorted` of an array of objects, with no stage before it. The calling thread has the elements
// already, so it deals them into ranges of keys, and workers send back only the order of each range.
// An element is then packed once, not three times, which is twice as fast for records, and the
// result holds the array's own elements, as `toSorted` promises.

import type { Order } from "../compute/ends/element_order.ts";
import { type Page, PAGE_SIZE, pageOf } from "../compute/ends/segment.ts";
import { INDICES_ONLY } from "../compute/ends/sorted.ts";
import { snapshot } from "./indexed.ts";
import { AsyncSink } from "./sinks.ts";

/** Each doubling costs the calling thread one more comparison an element. */
const MAX_RANGES = 16;
const MIN_RANGE = 8 * PAGE_SIZE;
const SAMPLES_PER_RANGE = 32;

interface Range {
  readonly elements: unknown[];
  /** Their sort keys, of which the last few are not yet packed. */
  readonly pages: Page[];
  unpacked: unknown[];
}

function pack(keys: unknown[]): Page {
  return pageOf(keys, undefined, "elements");
}

/** Its run has no source, and its end must have the order of the sort keys. */
export class SampleSorter extends AsyncSink<unknown[]> {
  readonly #elements: readonly unknown[];
  readonly #order: Order;

  constructor(elements: readonly unknown[], order: Order) {
    super();
    this.#elements = snapshot(elements);
    this.#order = order;
  }

  accept(): void {}

  protected async makeResult(): Promise<unknown[]> {
    const ranges = await this.#deal(this.#splitters());
    const orders = ranges.map(({ pages, unpacked }) => {
      if (unpacked.length > 0) pages.push(pack(unpacked));
      return this.owner.merge([{ pages: pages.splice(0), isSorted: false }], INDICES_ONLY);
    });
    const sorted: unknown[] = [];
    for (const [at, { elements }] of ranges.entries()) {
      for (const index of (await orders[at]).partial as Int32Array) sorted.push(elements[index]);
      if (!await this.goesOn()) break;
    }
    return sorted;
  }

  #splitters(): unknown[] {
    const elements = this.#elements, { sortKeyOf, compare } = this.#order;
    const ranges = Math.min(MAX_RANGES, Math.floor(elements.length / MIN_RANGE));
    const length = ranges * SAMPLES_PER_RANGE;
    const sample = Array.from(
      { length },
      (_, i) => elements[Math.floor(i * elements.length / length)],
    );
    return (sortKeyOf ? sample.map(sortKeyOf) : sample).sort(compare)
      .filter((_, i) => i > 0 && i % SAMPLES_PER_RANGE === 0);
  }

  /** Equal keys go to one range, in order. They are packed while they are still in the cache. */
  async #deal(splitters: unknown[]): Promise<Range[]> {
    const ranges = [...splitters, undefined].map((): Range => ({
      elements: [],
      pages: [],
      unpacked: [],
    }));
    for (let start = 0; start < this.#elements.length && await this.goesOn(); start += PAGE_SIZE) {
      for (const element of this.#elements.slice(start, start + PAGE_SIZE)) {
        const { sortKeyOf, compare } = this.#order, key = sortKeyOf ? sortKeyOf(element) : element;
        let low = 0, high = splitters.length;
        while (low < high) {
          const middle = (low + high) >> 1;
          if (compare(key, splitters[middle]) < 0) high = middle;
          else low = middle + 1;
        }
        const range = ranges[low];
        range.elements.push(element);
        if (range.unpacked.push(key) < PAGE_SIZE) continue;
        range.pages.push(pack(range.unpacked));
        range.unpacked = [];
      }
    }
    return ranges;
  }
}
