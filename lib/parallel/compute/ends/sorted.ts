// `toSorted` and `top`. Their arguments are a packed comparator and how many elements are wanted.

import { build } from "../../../runtime/private_copy.ts";
import type { PackedComparator } from "../../../sorted_map/packed_comparator.ts";
import { checkCancel } from "../../../sync/supervision.ts";
import type { End, Step } from "../step.ts";
import { elementOrder, type Order } from "./element_order.ts";
import { pick, type Sort, sorting } from "./merge_sort.ts";
import { keysOf, LONG_SEGMENT, packPages, type Segment } from "./segment.ts";
import { withStringSort } from "./string_sort.ts";

/** How many comparators a chain keeps a compiled sort for. */
const MAX_KEPT = 32;
/** So that a short `top` does not sort after every few elements. */
const MIN_CANDIDATES = 64;

/** Has a merge give the indices of its entries in their order, and not the entries. */
export const INDICES_ONLY = "indices only";

interface Sorter extends Order {
  readonly sort: Sort;
}

/** The elements that may yet be among the first `count`. Equal ones are in the source's order. */
class Candidates {
  elements: unknown[] = [];
  /** Once there is a cutoff, only an element that comes before it can be among the first. */
  hasCutoff = false;
  #cutoff: unknown;
  readonly capacity: number;

  constructor(readonly sorter: Sorter, readonly count: number) {
    this.capacity = Math.max(2 * count, MIN_CANDIDATES);
  }

  precedesCutoff(element: unknown): boolean {
    const { sortKeyOf, compare } = this.sorter;
    return compare(sortKeyOf ? sortKeyOf(element) : element, this.#cutoff) < 0;
  }

  /** Drops all but the first `count`. */
  trim(): void {
    this.elements = pick(this.elements, this.firstIndices());
    if (this.count === 0) return;
    const last = this.elements.at(-1), { sortKeyOf } = this.sorter;
    [this.hasCutoff, this.#cutoff] = [true, sortKeyOf ? sortKeyOf(last) : last];
  }

  close(): Segment {
    return { pages: packPages(this.firstIndices(), this.elements), isSorted: true };
  }

  firstIndices(): Int32Array {
    const { sortKeyOf, sort } = this.sorter;
    return sort(sortKeyOf ? this.elements.map(sortKeyOf) : this.elements).subarray(0, this.count);
  }
}

function selecting(): Step<Candidates> {
  return (candidates, element) => {
    if (candidates.hasCutoff && !candidates.precedesCutoff(element)) return candidates;
    if (candidates.elements.push(element) >= candidates.capacity) candidates.trim();
    return candidates;
  };
}

function sorted(action: string, descending: boolean): End<Candidates, Segment | Int32Array> {
  return {
    open({ args }) {
      const sorters = new Map<string, Sorter>();

      function start(): Candidates {
        const [comparator, count] = args as [PackedComparator, number];
        const name = JSON.stringify(comparator);
        if (!sorters.has(name)) {
          if (sorters.size === MAX_KEPT) sorters.clear();
          const order = elementOrder(action, comparator, descending);
          const sort = build(sorting, order.compare, checkCancel);
          sorters.set(name, {
            ...order,
            sort: order.isDefault ? withStringSort(sort, order.compare) : sort,
          });
        }
        return new Candidates(sorters.get(name)!, count);
      }

      return {
        start,
        step: build(selecting),
        isFull: ({ elements, count }) => count === Infinity && elements.length >= LONG_SEGMENT,
        close: (candidates) => candidates.close(),
        merge(segments, option) {
          const candidates = start();
          for (const page of (segments as Segment[]).flatMap(({ pages }) => pages)) {
            candidates.elements.push(...keysOf(page));
          }
          return option === INDICES_ONLY ? candidates.firstIndices() : candidates.close();
        },
      };
    },
  };
}

export const toSorted = sorted("run toSorted", false);
export const top = sorted("run top", true);
