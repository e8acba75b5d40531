// The contracts of a DistDeque, which is a Collection too.

import { collectionContracts } from "../collection/mod.ts";
import type { DequeSubject } from "../collection/subject.ts";
import type { Contract } from "../tools/runner/contract.ts";
import { ends } from "./ends.ts";
import { memory } from "./memory.ts";
import { parallel } from "./parallel.ts";
import { waiting } from "./waiting.ts";
import { wakeUps } from "./wake_ups.ts";

export const dequeContracts: readonly Contract<DequeSubject>[] = [
  // The compiler cannot see through Context that what suits any collection suits a deque.
  ...collectionContracts as unknown as Contract<DequeSubject>[],
  ...ends,
  ...waiting,
  ...wakeUps,
  ...parallel,
  ...memory,
];
