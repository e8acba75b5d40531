import { checkTimeout } from "../../dist_deque/wait_options.ts";
import { checkInteger } from "../../internal/arguments.ts";
import type { Cluster } from "../../locale/cluster.ts";
import { startedScheduler } from "../../locale/dispatch.ts";
import { endpointOf, type RedisClientLike } from "../connection/endpoint_of.ts";
import { type JoinOptions, readGroupOptions, warnIfShort } from "./options.ts";
import { Keyring } from "./messaging/signing.ts";
import { LEASE_MS, SERVER_TIMEOUT_MS } from "./messaging/timing.ts";
import { ACTION, ProgramSession } from "./program_session.ts";
import { warn } from "./warn.ts";

const MAX_MACHINES = 1024;
const DEFAULT_TIMEOUT = 30_000;

/**
 * Stands in for `startLocales`, with machines as the locales. This process is locale 0, and it waits
 * for `numLocales - 1` servers of the group: see `serveLocale`. `redis` is what `RedisDeque.open`
 * takes.
 *
 * @example
 * ```ts
 * import { coforall, here, locales } from "@cloister/cloister";
 * import { joinLocales } from "@cloister/cloister/redis";
 *
 * const url = Deno.env.get("CLOISTER_REDIS_URL")!, secret = Deno.env.get("CLOISTER_SECRET")!;
 * await using _cluster = await joinLocales(url, { group: "render", secret, numLocales: 2 });
 * console.log(await coforall(locales(), () => here().id)); // [ 0, 1 ]
 * ```
 */
export function joinLocales(
  redis: string | URL | RedisClientLike,
  options: JoinOptions,
): Promise<Cluster> {
  return joinWithLease(redis, options, LEASE_MS);
}

/** The program chooses the lease for every machine of its session. It must last for several ticks. */
export async function joinWithLease(
  redis: string | URL | RedisClientLike,
  options: JoinOptions,
  leaseMs: number,
): Promise<Cluster> {
  const { group, secret, maxTaskPar } = readGroupOptions(ACTION, options, [
    "numLocales",
    "timeout",
  ]);
  const { numLocales, timeout = DEFAULT_TIMEOUT } = options;
  checkInteger(ACTION, "numLocales", numLocales, 1, MAX_MACHINES);
  checkTimeout(ACTION, timeout);
  const endpoint = endpointOf(redis, SERVER_TIMEOUT_MS, ACTION);
  if (startedScheduler() !== undefined) {
    throw new Error(`Cannot ${ACTION}: they are already started; close that cluster first`);
  }
  warnIfShort(secret, warn);
  const access = { endpoint, keyring: await Keyring.derive(group, secret) };
  return await new ProgramSession(access, { numLocales, maxTaskPar, timeout, leaseMs }).join();
}
