// The contracts that a subject with the feature "shared" gets from the explorer: fast-check makes
// short programs, and the linearizability checker judges each schedule of each.

export { collectionContracts, dequeContracts } from "./deque.ts";
export { sharedMapContracts, sharedSetContracts } from "./hashed.ts";
export { listContracts } from "./list.ts";
export { sortedMapContracts } from "./map.ts";
