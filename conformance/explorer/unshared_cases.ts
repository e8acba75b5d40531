// A subject may be shared by other means than memory, and then there is nothing to explore.

import { assertEquals, assertStringIncludes } from "../../spec/deps.ts";
import { dequeContracts } from "../../spec/interleavings/mod.ts";
import { runContract } from "../../spec/tools/runner/run.ts";
import { subjects } from "../deque/deque_plan.ts";
import { lacks } from "../install/commands.ts";

const real = subjects.find(({ features }) => features.includes("shared"))!;
const byName = { ...real, share: () => "a name on a server" };

Deno.test(
  "explorer: a handle without shared memory never passes",
  { ignore: lacks("read") },
  async () => {
    const features = real.features.filter((each) => each !== "memory");
    for (const contract of dequeContracts) {
      assertEquals((await runContract(contract, { ...byName, features })).status, "not applicable");
      const { failure } = await runContract(contract, byName);
      assertStringIncludes(failure?.error ?? "It passed", "holds no shared memory");
    }
  },
);
