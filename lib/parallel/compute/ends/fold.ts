import { pack, type Parcel, unpack } from "../../../locale/transport/parcel.ts";
import type { Call, End } from "../step.ts";

/** Its tasks are `init`, `step` and `merge`. */
export const fold: End<unknown, Parcel> = {
  open: ({ call, args }) => ({
    start: call(0, 0, []),
    step: call(1, 2, args),
    close: (accumulator) => pack([accumulator], "result"),
  }),
  async mergeByTask(partials, { call }) {
    if (partials.length === 0) return pack([await call(0, 0, [])()], "result");
    return await mergeInOrder(partials, call(2, 2, []));
  },
};

export async function mergeInOrder(partials: readonly Parcel[], merge: Call): Promise<Parcel> {
  let [merged] = unpack(partials[0]);
  for (const partial of partials.slice(1)) merged = await merge(merged, unpack(partial)[0]);
  return pack([merged], "result");
}
