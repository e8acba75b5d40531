// Each accumulator starts from the identity, and partial results meet in `combine` as elements do.
// That is right only if `combine(identity, partial)` is `partial`, so each one is put to that test.

import { describe } from "../../../internal/arguments.ts";
import { isObject } from "../../../internal/objects.ts";
import { pack, type Parcel, unpack } from "../../../locale/transport/parcel.ts";
import { type End, Misuse } from "../step.ts";
import { alike } from "./alike.ts";
import { mergeInOrder } from "./fold.ts";

/** Its argument is the identity. The partial result of no elements is an empty parcel. */
export const reduce: End<unknown, Parcel> = {
  open({ call, args: [identity], plan }) {
    const combine = call(0, 2, []);
    const packedIdentity = pack([identity], "result");
    // Always a copy, since `combine` may change its arguments.
    const start = () => copyOf(packedIdentity);
    const mergesNothing = plan.caller === "reduce" && plan.total === 1;
    return {
      start,
      step: combine,
      async close(accumulator) {
        const partial = pack([accumulator], "result");
        if (mergesNothing) return partial;
        const again = await combine(start(), copyOf(partial));
        if (alike(again, accumulator)) return partial;
        throw new Misuse(
          `Cannot reduce: combining the identity ${describe(identity)} with the partial result ` +
            `${describe(accumulator)} gives ${describe(again)}, so the answer would depend on ` +
            "the threads. The identity must change nothing, and combine must treat both sides " +
            "alike: use parallel(source).map(...) before reduce, or fold(init, step, merge)",
        );
      },
    };
  },
  mergeByTask: (partials, { call }) =>
    partials.length > 0 ? mergeInOrder(partials, call(0, 2, [])) : [],
};

export function reducedOr<T>(identity: T, partial: Parcel): T {
  return partial.length === 0 ? identity : unpack(partial)[0] as T;
}

function copyOf(parcel: Parcel): unknown {
  return unpack(isObject(parcel[0]) ? structuredClone(parcel) : parcel)[0];
}
