// Each mutant must fail the contract that is meant to catch it, and for the intended reason.

import { type Contract, isConcurrent, titleOf } from "../../spec/tools/runner/contract.ts";
import { assertEquals, assertStringIncludes } from "../../spec/deps.ts";
import { type Result, runContract, runsInWorker } from "../../spec/tools/runner/run.ts";
import { dequeMutants } from "./deques.ts";
import { hashedMutants } from "./hashed.ts";
import { listMutants } from "./lists.ts";
import { mapMutants } from "./maps.ts";
import type { Mutant } from "./mutant.ts";
import { searchMutants } from "./searches.ts";

/** A mutant that hangs does so for ever, so there is no need to wait long. */
const HANG_MS = 500;
/** A seed gives few programs to explore, and they need not call the faulty member. */
const EXPLORED_SEEDS = 12;

function hunterOf({ name, contracts, caughtBy: [id, part = ""] }: Mutant): Contract {
  const found = contracts.filter((each) => each.id === id && each.statement.includes(part));
  assertEquals(found.length, 1, `"${name}" must name one contract`);
  return found[0] as Contract;
}

async function hunt(contract: Contract, mutant: Mutant, seeds: number): Promise<Result> {
  const options = { shrinkMs: 0, hangMs: mutant.symptom === "Hang" ? HANG_MS : undefined };
  for (let seed = 1;; seed++) {
    const result = await runContract(contract, mutant, { ...options, seed });
    if (result.status !== "pass" || seed === seeds) return result;
  }
}

for (
  const mutant of [
    ...dequeMutants,
    ...listMutants,
    ...mapMutants,
    ...hashedMutants,
    ...searchMutants,
  ]
) {
  const contract = hunterOf(mutant);
  const hangs = mutant.symptom === "Hang", explores = contract.id.startsWith("SCH");
  Deno.test({
    name: `[${contract.id}] catches ${mutant.name}`,
    ignore: (hangs || isConcurrent(contract)) && !runsInWorker(mutant),
    async fn() {
      const { status, failure } = await hunt(contract, mutant, explores ? EXPLORED_SEEDS : 1);
      assertEquals(status, "fail", `It got past ${titleOf(contract)}`);
      assertStringIncludes(failure!.error, mutant.symptom);
      if (explores) assertStringIncludes(failure!.error, "This run again");
    },
  });
}
