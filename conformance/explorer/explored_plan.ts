import { dequeContracts, listContracts, sortedMapContracts } from "../../spec/explored/mod.ts";
import type { Subject } from "../../spec/runner/subject.ts";
import { subjects as deques } from "../deque/deque_plan.ts";
import { plan } from "../harness/plan.ts";
import { subjects as lists } from "../list/list_plan.ts";
import { subjects as maps } from "../sorted_map/sorted_map_plan.ts";

/** They run the same code on different programs, so they divide the work among them. */
function shared<S extends Subject>(subjects: readonly S[]): S[] {
  const all = subjects.filter(({ features }) => features.includes("shared"));
  return all.map((subject) => ({ ...subject, effort: 1.5 / all.length }));
}

export const plans = [
  plan({ title: "DistDeque, explored", contracts: dequeContracts, subjects: shared(deques) }),
  plan({ title: "List, explored", contracts: listContracts, subjects: shared(lists) }),
  plan({ title: "SortedMap, explored", contracts: sortedMapContracts, subjects: shared(maps) }),
];
