import { dequeContracts } from "../spec/deque.ts";
import { sortedMapContracts } from "../spec/sorted_map.ts";
import { denque, sdslDeque, stdDeque } from "./adapters/deques.ts";
import { sortedMaps } from "./adapters/sorted_maps.ts";
import { plan } from "./plan.ts";

export const plans = [
  plan({
    title: "Other deques",
    contracts: dequeContracts,
    subjects: [denque, sdslDeque, stdDeque],
  }),
  plan({ title: "Other sorted maps", contracts: sortedMapContracts, subjects: sortedMaps }),
];
