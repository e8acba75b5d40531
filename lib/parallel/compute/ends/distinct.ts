// `toSet`. Where all its workers are on one machine, its argument is the set, and they add to that.
// Otherwise it has none, and they send their elements for the calling thread to add.

import { SetLoader } from "../../../hashed/set_loader.ts";
import type { SharedSet } from "../../../hashed/shared_set.ts";
import { build } from "../../../runtime/private_copy.ts";
import { type Batch, packBatch, unpackBatch } from "../../data/batch.ts";
import type { End, Step } from "../step.ts";

/** Bounds a message. */
const MAX_GATHERED = 2 ** 16;

type Elements = SetLoader<unknown> | Set<unknown>;

export const toSet: End<Elements, Batch> = {
  commutes: true,
  open: ({ args }) => ({
    start() {
      const set = args[0] as SharedSet<unknown> | undefined;
      return set === undefined ? new Set() : new SetLoader("add", set.handle);
    },
    step: build(adding),
    isFull: (elements) => elements instanceof Set && elements.size >= MAX_GATHERED,
    close(elements) {
      if (elements instanceof SetLoader) elements.flush();
      return packBatch(elements instanceof Set ? [...elements] : [], "result");
    },
  }),
  merge: (batches) => packBatch([...new Set(batches.flatMap(unpackBatch))], "result"),
};

function adding(): Step<Elements> {
  return (elements, element) => (elements.add(element), elements);
}
