// Each mutant must fail the contract that is meant to catch it, and for the intended reason.

import { type Contract, isConcurrent, titleOf } from "../../spec/runner/contract.ts";
import { assertEquals, assertStringIncludes } from "../../spec/deps.ts";
import { runContract, runsInWorker } from "../../spec/runner/run.ts";
import { dequeMutants } from "./deques.ts";
import { listMutants } from "./lists.ts";
import { mapMutants } from "./maps.ts";
import type { Mutant } from "./mutant.ts";
import { searchMutants } from "./searches.ts";

/** A mutant that hangs does so for ever, so there is no need to wait long. */
const HANG_MS = 500;

function hunterOf({ name, contracts, caughtBy: [id, part = ""] }: Mutant): Contract {
  const found = contracts.filter((each) => each.id === id && each.statement.includes(part));
  assertEquals(found.length, 1, `"${name}" must name one contract`);
  return found[0] as Contract;
}

for (const mutant of [...dequeMutants, ...listMutants, ...mapMutants, ...searchMutants]) {
  const contract = hunterOf(mutant);
  const hangs = mutant.symptom === "Hang";
  Deno.test({
    name: `[${contract.id}] catches ${mutant.name}`,
    ignore: (hangs || isConcurrent(contract)) && !runsInWorker(mutant),
    async fn() {
      const options = { shrinkMs: 0, hangMs: hangs ? HANG_MS : undefined };
      const { status, failure } = await runContract(contract, mutant, options);
      assertEquals(status, "fail", `It got past ${titleOf(contract)}`);
      assertStringIncludes(failure!.error, mutant.symptom);
      if (contract.id.startsWith("SCH")) assertStringIncludes(failure!.error, "This run again");
    },
  });
}
