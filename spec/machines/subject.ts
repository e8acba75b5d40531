// What the contracts of machines share.

import type { RedisDeque } from "../../lib/redis/mod.ts";
import { locales } from "../../mod.ts";
import { type LocaleSubject, SHARED_CLUSTER } from "../locale/cluster.ts";
import type { Context } from "../tools/runner/contract.ts";

export interface MachinesSubject extends LocaleSubject {
  /** A new deque on the Redis of the group. */
  openDeque(): Promise<RedisDeque>;
}

export const ACROSS = { needs: ["locales", "machines"], cases: SHARED_CLUSTER.cases } as const;

/** For a module task that imports the library, which must be the copy that Deno's servers run. */
export const SAME_COPY = { when: (_: unknown, runtime: string) => runtime === "deno" };

/** A locale on another machine. */
export function serverAt(n: number) {
  return locales()[1 + n % (locales().length - 1)];
}

export async function dequeFor<T>(
  { subject, defer }: Context<MachinesSubject>,
): Promise<RedisDeque<T>> {
  const deque = await subject.openDeque();
  defer(() => deque[Symbol.asyncDispose]());
  return deque as RedisDeque<T>;
}
