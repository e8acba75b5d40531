import { dequeContracts } from "../../spec/deque/mod.ts";
import { sortedMapContracts } from "../../spec/sorted_map/mod.ts";
import { denque, sdslDeque, stdDeque } from "./deques.ts";
import { sortedMaps } from "./sorted_maps.ts";
import { plan } from "../harness/plan.ts";

export const plans = [
  plan({
    title: "Other deques",
    contracts: dequeContracts,
    subjects: [denque, sdslDeque, stdDeque],
  }),
  plan({ title: "Other sorted maps", contracts: sortedMapContracts, subjects: sortedMaps }),
];
