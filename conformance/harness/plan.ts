// A plan pairs contracts with implementations. Each `NAME_plan.ts` under this folder exports
// `plans`, which `NAME_test.ts` registers as tests, and which the report and the soak run.

import type { Contract } from "../../spec/tools/runner/contract.ts";
import { testContracts } from "../../spec/tools/runner/register.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";

export interface Plan<S extends Subject = Subject> {
  /** The heading of its table in the report. */
  readonly title: string;
  readonly contracts: readonly Contract<S>[];
  readonly subjects: readonly S[];
  /** It cannot run here, for want of a permission or a program. */
  readonly ignore?: boolean;
  /** Multiplies the soak's effort, for contracts that search deeper as their cases go on. */
  readonly soakEffort?: number;
  /** Starts what the subjects need, such as a server. Workers share the environment variables. */
  setUp?(): Promise<AsyncDisposable>;
}

/** Checks that the subjects suit the contracts, and then forgets their type. */
export function plan<S extends Subject>(definition: Plan<S>): Plan {
  return definition as unknown as Plan;
}

export function testPlans(plans: readonly Plan[]): void {
  for (const { contracts, subjects, ignore, setUp } of plans) {
    if (setUp && !ignore) {
      let resource: AsyncDisposable | undefined;
      Deno.test.beforeAll(async () => void (resource = await setUp()));
      Deno.test.afterAll(() => resource?.[Symbol.asyncDispose]() as Promise<void>);
    }
    for (const subject of subjects) testContracts(contracts, subject, { ignore });
  }
}
