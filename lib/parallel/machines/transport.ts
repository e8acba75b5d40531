import type { Locale } from "../../internal/locale_directory.ts";
import { here } from "../../locale/locale.ts";
import type { Scheduler } from "../../locale/transport/protocol.ts";
import type { Transport } from "../run/workload.ts";
import { onThreads } from "../threads/transport.ts";
import { Coordinator } from "./coordinator.ts";

/** Computes chunks on every thread of `locales`, each of which is a machine. */
export function acrossMachines(scheduler: Scheduler, locales: readonly Locale[]): Transport {
  let hasBegun = false;
  return {
    width: locales.length,
    local: false,
    dispatch(work) {
      // The coordinator never pauses, so all that can follow it is merges.
      if (hasBegun) {
        return onThreads(scheduler, Array(here().maxTaskPar).fill(here())).dispatch(work);
      }
      hasBegun = true;
      return new Coordinator(work, scheduler, [...new Set(locales)]);
    },
  };
}
