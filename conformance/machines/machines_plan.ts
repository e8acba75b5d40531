import { filePipelineContracts } from "../../spec/files/mod.ts";
import { localeContracts, type LocaleSubject } from "../../spec/locale/mod.ts";
import { machinesContracts, type MachinesSubject } from "../../spec/machines/mod.ts";
import { parallelContracts } from "../../spec/parallel/mod.ts";
import type { Contract } from "../../spec/tools/runner/contract.ts";
import { plan } from "../harness/plan.ts";
import { ignore, loadRedis } from "../redis/availability.ts";
import { PATIENCE } from "../redis/server.ts";
import { Fleet, SECRET } from "./fleet.ts";

/** How the workers that run the contracts learn where Redis is. */
const URL_VARIABLE = "CLOISTER_MACHINES_SERVER";

/**
 * It outlasts a pause of the machine. It also ends within the patience of a join, for the servers
 * of a program that the runner has ended by force.
 */
const LEASE_MS = PATIENCE / 3;

const groupOf = (threads: number) => `${threads} threads`;

export const subject: MachinesSubject = {
  name: "Machines",
  module: import.meta.url,
  features: ["locales", "machines"],
  effort: 0.25,
  async startLocales({ numLocales, maxTaskPar }) {
    const { joinWithLease } = await import("../../lib/redis/locales/join.ts");
    const options = { group: groupOf(maxTaskPar), secret: SECRET, timeout: PATIENCE };
    const url = process.env[URL_VARIABLE]!;
    return await joinWithLease(url, { ...options, numLocales, maxTaskPar }, LEASE_MS);
  },
  async openDeque() {
    const { RedisDeque } = await loadRedis();
    const url = process.env[URL_VARIABLE]!;
    return await RedisDeque.open(url, crypto.randomUUID(), { serverTimeout: PATIENCE });
  },
};

/** The runner keeps two servers of one thread, while other contracts start clusters of their own. */
async function setUp(): Promise<AsyncDisposable> {
  const fleet = await Fleet.start();
  process.env[URL_VARIABLE] = fleet.redis.url;
  await Promise.all([[4, 1], [2, 2]].map(([count, threads]) => {
    return fleet.serve(count, {
      threads,
      group: groupOf(threads),
      permissions: ["--allow-all"],
      discardOutput: true,
    });
  }));
  return fleet;
}

/** The servers are Deno's. With a program on another runtime, only what is new here is tried. */
const contracts = [
  ...[...localeContracts, ...parallelContracts, ...filePipelineContracts].map((
    contract,
  ): Contract<LocaleSubject> => ({
    ...contract,
    when: (subject, runtime, place) =>
      runtime === "deno" && (contract.when?.(subject, runtime, place) ?? true),
  })),
  ...machinesContracts,
] as Contract<MachinesSubject>[];

export const plans = [
  plan<MachinesSubject>({
    title: "Locales across machines",
    contracts,
    subjects: [subject],
    ignore,
    setUp,
  }),
];
