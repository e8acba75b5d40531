// Tasks that the contracts send inline, and also by this module's URL.

import type { RedisDeque } from "../../lib/redis/mod.ts";
import { checkCancelled, here, locales } from "../../mod.ts";

/** Gives `value`, but only once a task on every locale has called it with `met`. */
export async function meetAll<T>(value: T, met: RedisDeque<number>): Promise<T> {
  const key = `met ${met.name}`;
  if (Reflect.has(globalThis, key)) return value;
  await met.add(here().id);
  while (new Set(await met.toArray()).size < locales().length) {
    await new Promise((resolve) => setTimeout(resolve, 2));
    checkCancelled();
  }
  Reflect.set(globalThis, key, true);
  return value;
}

/** Runs until it is cancelled. */
export async function spin(_: unknown, log: RedisDeque<string>): Promise<void> {
  try {
    await log.add(`started ${here().id}`);
    for (;; await new Promise((resolve) => setTimeout(resolve, 5))) checkCancelled();
  } finally {
    await log.add(`stopped ${here().id}`);
  }
}
