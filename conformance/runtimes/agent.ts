// Runs on another runtime, and runs the contracts that it is asked to.

import { titleOf } from "../../spec/tools/runner/contract.ts";
import { RUNTIME } from "../../spec/tools/runner/platform.ts";
import { workersWithLocales } from "../../spec/tools/runner/remote.ts";
import { type Result, runContract, type RunOptions } from "../../spec/tools/runner/run.ts";
import type { Plan } from "../harness/plan.ts";

export type Order = Trial | "close locales";

interface Trial {
  /** The plan's module, from the root of the tree. */
  readonly file: string;
  readonly plan: string;
  readonly subject: string;
  readonly contract: string;
  readonly options: RunOptions;
}

async function obey(order: Order): Promise<Result | null> {
  if (order === "close locales") return workersWithLocales.closeLocales().then(() => null);
  const { plans }: { plans: Plan[] } = await import(`../../${order.file}`);
  const { subjects, contracts } = plans.find(({ title }) => title === order.plan)!;
  const subject = subjects.find(({ name }) => name === order.subject)!;
  const contract = contracts.find((each) => titleOf(each) === order.contract)!;
  return await runContract(contract, subject, order.options);
}

/** Starts each line of the standard output that is an answer, since contracts may print too. */
export const ANSWER = "cloister-answer ";

if ((RUNTIME === "node" || RUNTIME === "bun") && process.argv[2] === "serve") {
  const lines = process.getBuiltinModule("node:readline").createInterface(process.stdin);
  for await (const line of lines) {
    console.log(`\n${ANSWER}${JSON.stringify(await obey(JSON.parse(line)))}`);
  }
  process.exit();
} else if (RUNTIME === "browser") {
  const socket = new WebSocket(`ws://${location.host}/`);
  socket.onmessage = async ({ data }) =>
    socket.send(JSON.stringify(await obey(JSON.parse(data)).catch(String)));
}
