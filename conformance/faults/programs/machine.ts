// Prints the machine facts that a task sees.

import { here, on, startLocales } from "../../../mod.ts";

await using _cluster = await startLocales();
const facts = await on(here(), () => ({
  cores: here().numPUs(),
  threads: here().numPUs({ logical: true }),
  allThreads: here().numPUs({ logical: true, accessible: false }),
  hostname: here().hostname,
}));
console.log(JSON.stringify(facts));
