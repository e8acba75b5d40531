import { checkCancel } from "../../../sync/supervision.ts";
import { pack, type Parcel, unpack } from "../../../locale/transport/parcel.ts";
import type { Call, End } from "../step.ts";

/** Its tasks are `init`, `step` and `merge`. */
export const fold: End<unknown, Parcel> = {
  open({ call, args }) {
    const init = call(0, 0), merge = call(2, 2);
    return {
      start: init,
      step: call(1, 2, args),
      close: (accumulator) => pack([accumulator], "result"),
      merge: async (partials) =>
        partials.length === 0
          ? pack([await init()], "result")
          : await mergeInOrder(partials, merge),
    };
  },
};

export async function mergeInOrder(partials: readonly Parcel[], merge: Call): Promise<Parcel> {
  let [merged] = unpack(partials[0]);
  for (const partial of partials.slice(1)) {
    checkCancel();
    merged = await merge(merged, unpack(partial)[0]);
  }
  return pack([merged], "result");
}
