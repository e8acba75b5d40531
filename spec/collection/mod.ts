// The contracts of any Collection.

import { basics } from "./basics.ts";
import { chapelBugs } from "./chapel_bugs.ts";
import { manners } from "./manners.ts";
import { parallel } from "./parallel.ts";
import type { CollectionSubject } from "./subject.ts";
import type { Contract } from "../tools/runner/contract.ts";
import { ownershipContracts } from "./ownership.ts";

export const collectionContracts: readonly Contract<CollectionSubject>[] = [
  ...basics,
  ...chapelBugs,
  ...manners,
  ...parallel,
  ...ownershipContracts,
];
