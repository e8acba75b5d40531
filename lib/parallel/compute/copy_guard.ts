// Each thread has a copy of a task's arguments, so what the task writes to them is lost.

import { sameBytes } from "../../internal/bytes.ts";
import { sameElements } from "../../internal/objects.ts";
import { watchBroadcasts } from "../../locale/broadcast/write_guard.ts";
import { isRecord } from "../../locale/transport/object_graph.ts";
import type { TaskCode } from "../../locale/transport/protocol.ts";
import { serializerOf } from "../../locale/transport/serializers.ts";
import { childrenOf } from "../data/weigh.ts";
import { objectsIn } from "./copyable.ts";

/** What a task has written to. */
export type WriteTarget = "typed array" | "broadcast" | "array" | "object" | "Map" | "Set";

/**
 * Gives a function that tells what in `args`, or in a broadcast, has changed since this call. Bytes
 * come first, since only they fail a run.
 */
export function watchCopies(
  args: readonly unknown[],
  tasks: readonly TaskCode[],
): () => WriteTarget | undefined {
  const buffers: [ArrayBuffer, ArrayBuffer][] = [], containers: [object, unknown[]][] = [];
  for (const object of objectsIn(args)) {
    if (object instanceof ArrayBuffer) buffers.push([object, object.slice(0)]);
    else if (kindOf(object) !== undefined) containers.push([object, childrenOf(object).slice()]);
  }
  const wroteToBroadcast = watchBroadcasts(tasks);
  return () => {
    if (buffers.some(([buffer, original]) => !sameBytes(buffer, original))) return "typed array";
    if (wroteToBroadcast()) return "broadcast";
    const changed = containers.find(([object, before]) =>
      !sameElements(childrenOf(object), before)
    );
    return changed && kindOf(changed[0]);
  };
}

function kindOf(object: object): WriteTarget | undefined {
  if (Array.isArray(object)) return "array";
  if (object instanceof Map) return "Map";
  if (object instanceof Set) return "Set";
  return isRecord(object) && serializerOf(object) === undefined ? "object" : undefined;
}
