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
  open({ call, args, current }) {
    const combine = call(0, 2);
    // Always a copy, since `combine` may change its arguments.
    const start = () => copyOf(pack([args[0]], "result"));
    return {
      start,
      step: combine,
      async close(accumulator) {
        const partial = pack([accumulator], "result");
        const { caller, total } = current.host.plan;
        if (caller === "reduce" && total === 1) return partial; // Nothing will be merged.
        const again = await combine(start(), copyOf(partial));
        if (alike(again, accumulator)) return partial;
        throw new Misuse(
          `Cannot reduce: combining the identity ${describe(args[0])} with the partial result ` +
            `${describe(accumulator)} gives ${describe(again)}, so the answer would depend on ` +
            "the threads. The identity must change nothing, and combine must treat both sides " +
            "alike: use parallel(source).map(...) before reduce, or fold(init, step, merge)",
        );
      },
      merge: (partials) => partials.length > 0 ? mergeInOrder(partials, combine) : [],
    };
  },
};

export function reducedOr<T>(identity: T, partial: Parcel): T {
  return partial.length === 0 ? identity : unpack(partial)[0] as T;
}

function copyOf(parcel: Parcel): unknown {
  return unpack(isObject(parcel[0]) ? structuredClone(parcel) : parcel)[0];
}
