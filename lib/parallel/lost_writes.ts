import type { TaskCode } from "../locale/transport/protocol.ts";
import { LOST_WRITES } from "./compute/copy_guard.ts";

const warned = new Set<string>();

/** Warns once for each task. A loop cannot fail instead, since the array may be scratch space. */
export function warnOfLostWrites(loop: string, task: TaskCode): void {
  if (!warned.has(String(task))) console.warn(`Cloister: in ${loop}, ${LOST_WRITES}`);
  warned.add(String(task));
}
