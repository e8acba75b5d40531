// The partial result of an end that sorts: entries, packed in pages. A range of keys is then a few
// pages of each segment, and the calling thread can yield after any page.

import type { Payload } from "../../../locale/transport/sendable.ts";
import { type Batch, packBatch } from "../../data/batch.ts";
import { readColumn } from "../../data/column.ts";
import { pick } from "./merge_sort.ts";

/** The most entries of a page, or elements of its groups. */
export const PAGE_SIZE = 1024;
/** So many entries are worth a segment of their own in the last merge. */
export const LONG_SEGMENT = 2 ** 16;

export interface Page {
  /** For `toSorted` and `top`, the elements. */
  readonly keys: Batch;
  readonly values?: Batch;
  /** If it is given, value `i` is the array of `values` from `bounds[i]` up to `bounds[i + 1]`. */
  readonly bounds?: Int32Array;
  /** Only the entries from `start` up to `end` count. There is at least one. */
  readonly start: number;
  readonly end: number;
}

export interface Segment {
  readonly pages: readonly Page[];
  readonly isSorted: boolean;
}

export function countEntries(pages: readonly Page[]): number {
  return pages.reduce((count, { start, end }) => count + end - start, 0);
}

/** The pages of the first `count` entries. */
export function firstEntries(pages: readonly Page[], count: number): Page[] {
  const kept: Page[] = [];
  for (const page of pages) {
    if (count <= 0) break;
    kept.push({ ...page, end: Math.min(page.end, page.start + count) });
    count -= page.end - page.start;
  }
  return kept;
}

export function pageOf(keys: unknown[], values?: unknown[], payload: Payload = "result"): Page {
  return {
    keys: packBatch(keys, payload),
    values: values && packBatch(values, payload),
    start: 0,
    end: keys.length,
  };
}

/** Packs the entries at `indices`, in that order. */
export function packPages(indices: Int32Array, keys: unknown[], values?: unknown[]): Page[] {
  const pages: Page[] = [];
  for (let start = 0; start < indices.length; start += PAGE_SIZE) {
    const own = indices.subarray(start, start + PAGE_SIZE);
    pages.push(pageOf(pick(keys, own), values && pick(values, own)));
  }
  return pages;
}

/** As `packPages`. A group that overflows its page goes on in the next, under the same key. */
export function packGroups(indices: Int32Array, keys: unknown[], groups: unknown[]): Page[] {
  const pages: Page[] = [];
  let ownKeys: unknown[] = [], elements: unknown[] = [], bounds = [0];

  function closePage(): void {
    pages.push({ ...pageOf(ownKeys, elements), bounds: Int32Array.from(bounds) });
    [ownKeys, elements, bounds] = [[], [], [0]];
  }

  for (const index of indices) {
    const group = groups[index] as unknown[];
    for (let at = 0; at < group.length;) {
      while (at < group.length && elements.length < PAGE_SIZE) elements.push(group[at++]);
      ownKeys.push(keys[index]);
      bounds.push(elements.length);
      if (elements.length === PAGE_SIZE) closePage();
    }
  }
  if (ownKeys.length > 0) closePage();
  return pages;
}

export function keysOf({ keys, start, end }: Page): unknown[] {
  return readColumn(keys.column, start, end);
}

export function keyAt({ keys }: Page, index: number): unknown {
  return readColumn(keys.column, index, index + 1)[0];
}

export function valuesOf({ values, bounds, start, end }: Page): unknown[] {
  if (bounds === undefined) return readColumn(values!.column, start, end);
  const first = bounds[start], elements = readColumn(values!.column, first, bounds[end]);
  const groups: unknown[][] = [];
  for (let i = start; i < end; i++) {
    groups.push(elements.slice(bounds[i] - first, bounds[i + 1] - first));
  }
  return groups;
}
