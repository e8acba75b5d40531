// A kind of job that sends back each message that it is told.

import "../../mod.ts"; // It is the threads' module too.
import { resultsOf, schedulerFor, startGroup } from "../../lib/locale/dispatch.ts";
import { defineJob } from "../../lib/locale/jobs.ts";
import type { JobSpec } from "../../lib/locale/transport/protocol.ts";

export const ECHO_MODULE = import.meta.url;

defineJob("echo", async ([count], job) => {
  for (let left = count as number; left > 0; left--) job.send(await job.receive());
});

/** Tells `values` to two jobs, of which the second is queued, and gives what each sent back. */
export async function converse(locale: number, values: unknown[]): Promise<unknown[][]> {
  const job: JobSpec = { locale, request: ["echo", values.length] };
  const heard: unknown[][] = [[], []];
  const group = startGroup(schedulerFor("converse"), { jobs: [job, job], atOnce: false }, {
    onMessage: (index, [value]) => heard[index].push(value),
  });
  for (const value of values) for (const index of [0, 1]) group.tell(index, [value]);
  resultsOf("converse", await group.outcomes);
  return heard;
}
