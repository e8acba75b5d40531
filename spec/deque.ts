// The contracts of a DistDeque, which is a Collection too.

import { collectionContracts } from "./collection.ts";
import type { DequeSubject } from "./collection_subject.ts";
import type { Contract } from "./contract.ts";
import { ends } from "./deque/ends.ts";
import { memory } from "./deque/memory.ts";
import { parallel } from "./deque/parallel.ts";
import { waiting } from "./deque/waiting.ts";
import { wakeUps } from "./deque/wake_ups.ts";

export const dequeContracts: readonly Contract<DequeSubject>[] = [
  // The compiler cannot see through Context that what suits any collection suits a deque.
  ...collectionContracts as unknown as Contract<DequeSubject>[],
  ...ends,
  ...waiting,
  ...wakeUps,
  ...parallel,
  ...memory,
];
