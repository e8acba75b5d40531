// The caller's part in `consume` on a DistDeque, from which the threads pop for themselves.

import { type DistDeque, storageOf } from "../../dist_deque/dist_deque.ts";
import type { Locale } from "../../internal/locale_directory.ts";
import { startGroup } from "../../locale/dispatch.ts";
import { unpack } from "../../locale/transport/parcel.ts";
import type { Scheduler } from "../../locale/transport/protocol.ts";
import { newCounters } from "../../sync/counters.ts";
import { type ConsumeCall, consumeRequest, type ConsumeResult } from "./job.ts";

export async function consumeShared(
  deque: DistDeque<unknown>,
  scheduler: Scheduler,
  locales: readonly Locale[],
  call: ConsumeCall,
): Promise<ConsumeResult> {
  const request = consumeRequest(call, [deque, newCounters(1), call.until]);
  const jobs = locales.map(({ id }) => ({ locale: id, request }));
  const failed: unknown[] = [];
  let aborted = false;
  // The reason for an abort cannot name the elements that failed, so they go back.
  const returnFailed = () => {
    for (const element of failed.splice(0)) storageOf(deque).putBack("consume", element);
  };
  const outcomes = await startGroup(scheduler, { jobs, atOnce: false }, {
    signal: call.signal,
    onMessage(_, element) {
      failed.push(...unpack(element));
      if (aborted) returnFailed();
    },
  }).outcomes.catch((reason) => {
    aborted = true;
    returnFailed();
    throw reason;
  });
  return { outcomes, failed };
}
