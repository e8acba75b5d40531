// What a user is told of a task that wrote to its thread's copy of an argument.

import { BROADCAST_WRITTEN } from "../locale/broadcast/write_guard.ts";
import type { TaskCode } from "../locale/transport/protocol.ts";
import type { WriteTarget } from "./compute/copy_guard.ts";

const REMEDIES = {
  "typed array": "make it with sharedArray(Float64Array, length) or the like",
  array: "return the values, or use a List with parSafe: true, a DistDeque or a sharedArray",
  object: "return the values, or use a SharedMap",
  Map: "use a SharedMap",
  Set: "use a SharedSet",
};

const warned = new Set<string>();

export function describeLostWrites(target: WriteTarget): string {
  if (target === "broadcast") return BROADCAST_WRITTEN;
  const article = target === "array" || target === "object" ? "an" : "a";
  return `a task wrote to ${article} ${target} among its arguments, but each thread has a copy of ` +
    `that, so the writes are lost; ${REMEDIES[target]}, or make it inside the task if it is ` +
    "scratch space";
}

/** Warns once for the same tasks. The call cannot fail instead, since it may be scratch space. */
export function warnOfLostWrites(
  call: string,
  tasks: readonly TaskCode[],
  target: WriteTarget,
): void {
  if (warned.size === warned.add(String(tasks)).size) return;
  console.warn(`Cloister: in ${call}, ${describeLostWrites(target)}`);
}
