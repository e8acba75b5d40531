import { localeFacts } from "../../lib/locale/layout.ts";
import type { Job } from "../../lib/locale/scheduler/job.ts";
import { JobQueue } from "../../lib/locale/scheduler/job_queue.ts";
import { CHECK_MS, needsExtraThread } from "../../lib/locale/scheduler/stalls.ts";
import { readMachine } from "../../lib/runtime/machine.ts";
import { assertEquals } from "../../spec/deps.ts";

/** How long a queue waits for each of five extra threads, behind jobs that never end. */
function delays({ isWaiting = false, isLoading = false, idle = false }): number[] {
  const queue = new JobQueue(localeFacts("a locale", readMachine(), 1), 0);
  return Array.from({ length: 5 }, () => {
    queue.addRunning({ isWaiting, isLoading } as Job);
    let ms = 0;
    while (!needsExtraThread(queue, idle)) ms += CHECK_MS;
    return ms;
  });
}

Deno.test("[LOC-27] A stalled queue gets threads at a pace that suits what its tasks do.", () => {
  assertEquals(delays({ isWaiting: true }), [50, 50, 50, 50, 50]);
  assertEquals(delays({ idle: true }), [1000, 1000, 1000, 1000, 1000]);
  assertEquals(delays({}), [1000, 2000, 4000, 8000, 16000]);
  assertEquals(delays({ isLoading: true, idle: true }), [32000, 32000, 32000, 32000, 32000]);
});
