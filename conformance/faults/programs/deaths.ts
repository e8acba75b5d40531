import { startLocales } from "../../../mod.ts";
import { fc } from "../../../spec/deps.ts";
import { faults, surviveFaults } from "../deaths.ts";
import { subjects } from "../subjects.ts";

const DEATHS = 50 * Number(Deno.args[0]);

await using _cluster = await startLocales({ numLocales: 2, maxTaskPar: 1 });
for (const [seed, subject] of subjects.entries()) {
  const strike = fc.tuple(fc.constantFrom(...faults), fc.nat());
  const numRuns = Math.ceil(DEATHS / subjects.length);
  await surviveFaults(subject, fc.sample(strike, { seed, numRuns }));
}
