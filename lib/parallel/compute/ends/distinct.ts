// `toSet`. Where all its workers are on one machine, its argument is the set, and they add to that.
// Otherwise it has none, and they send their elements for the calling thread to add.

import type { SharedSet } from "../../../hashed/shared_set.ts";
import { build } from "../../../runtime/private_copy.ts";
import { type Batch, packBatch, unpackBatch } from "../../data/batch.ts";
import type { End, Step } from "../step.ts";

/** Bounds a message, and what a worker remembers. */
const MAX_RECENT = 2 ** 16;

/** Its accumulator holds recent elements, since a repeat is cheapest to drop on the spot. */
export const toSet: End<Set<unknown>, Batch> = {
  commutes: true,
  open: ({ args }) => ({
    start: () => new Set(),
    step: args.length === 0 ? build(gathering) : build(adding, args as [SharedSet<unknown>]),
    isFull: (recent) => recent.size >= MAX_RECENT,
    close: (recent) => packBatch(args.length === 0 ? [...recent] : [], "result"),
  }),
  merge: (batches) => packBatch([...new Set(batches.flatMap(unpackBatch))], "result"),
};

function gathering(): Step<Set<unknown>> {
  return (recent, element) => recent.add(element);
}

function adding(args: [SharedSet<unknown>]): Step<Set<unknown>> {
  return (recent, element) => {
    if (recent.has(element)) return recent;
    // An object may change before it comes again. After a new element, a repeat is less likely.
    if (!args[0].add(element) && typeof element !== "object") recent.add(element);
    return recent;
  };
}
