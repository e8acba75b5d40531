// The contracts of any Collection.

import { basics } from "./collection/basics.ts";
import { chapelBugs } from "./collection/chapel_bugs.ts";
import { manners } from "./collection/manners.ts";
import { parallel } from "./collection/parallel.ts";
import type { CollectionSubject } from "./collection_subject.ts";
import type { Contract } from "./contract.ts";
import { ownershipContracts } from "./ownership.ts";

export const collectionContracts: readonly Contract<CollectionSubject>[] = [
  ...basics,
  ...chapelBugs,
  ...manners,
  ...parallel,
  ...ownershipContracts,
];
