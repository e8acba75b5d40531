import type { Locale } from "../../internal/locale_directory.ts";
import { here } from "../../locale/locale.ts";
import type { Scheduler } from "../../locale/transport/protocol.ts";
import type { Transport } from "../run/work.ts";
import { onThreads } from "../threads/transport.ts";
import { Dealer } from "./dealer.ts";

/** Computes chunks on every thread of the locales of `seats`, each of which is a machine. */
export function acrossMachines(scheduler: Scheduler, seats: readonly Locale[]): Transport {
  let dealt = false;
  return {
    width: seats.length,
    shift(work) {
      // The dealer never pauses, so all that can follow it is the last merge.
      if (dealt) return onThreads(scheduler, [here()]).shift(work);
      dealt = true;
      return new Dealer(work, scheduler).run([...new Set(seats)]);
    },
  };
}
