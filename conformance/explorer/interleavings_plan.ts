import {
  dequeContracts,
  listContracts,
  sharedMapContracts,
  sharedSetContracts,
  sortedMapContracts,
} from "../../spec/interleavings/mod.ts";
import type { Contract } from "../../spec/tools/runner/contract.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { subjects as deques } from "../deque/deque_plan.ts";
import { type Plan, plan } from "../harness/plan.ts";
import { subjects as lists } from "../list/list_plan.ts";
import * as hashed from "../shared_map/shared_map_plan.ts";
import { subjects as maps } from "../sorted_map/sorted_map_plan.ts";

function explored<S extends Subject>(
  name: string,
  contracts: readonly Contract<S>[],
  all: readonly S[],
): Plan {
  const shared = all.filter(({ features }) => features.includes("shared"));
  // They run the same code, so they divide each contract's cases among them.
  const effort = 1 / shared.length;
  const subjects = shared.map((subject) => ({ ...subject, effort }));
  // In the soak each gets a whole share, which takes it on to the cases that are searched deeply.
  return plan({ title: `${name}, explored`, contracts, subjects, soakEffort: 1 / effort });
}

export const plans = [
  explored("DistDeque", dequeContracts, deques),
  explored("List", listContracts, lists),
  explored("SortedMap", sortedMapContracts, maps),
  explored("SharedMap", sharedMapContracts, hashed.maps),
  explored("SharedSet", sharedSetContracts, hashed.sets),
];
