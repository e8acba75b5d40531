// Where in the source a failure lies, in words for an error's stack.

import { locateRecord } from "../../files/decode.ts";
import type { Origin, Plan } from "./plan.ts";

/** `operation` counts the stages of `plan`, and then its end. */
export function describePlace(plan: Plan, operation: number, origin: Origin | undefined): string {
  const { stages, end, policy } = plan;
  const step = operation < stages.length
    ? `stage ${operation + 1} (${stages[operation].kind})`
    : policy.endName ?? `the end (${end.kind})`;
  return origin === undefined ? `in ${step}` : `in ${step}, at ${describeOrigin(origin)}`;
}

function describeOrigin({ index, record }: Origin): string {
  if (record === undefined) return `index ${index} of the source`;
  try {
    return locateRecord(record.block, record.index);
  } catch {
    return record.block.name; // It has changed since, and the task's error matters more.
  }
}
