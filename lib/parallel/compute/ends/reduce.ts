// Each accumulator starts from the identity, and partial results meet in `combine` as elements do.
// That is right only if `combine(identity, partial)` is `partial`, so each one is put to that test.

import { describe } from "../../../internal/arguments.ts";
import { isObject } from "../../../internal/objects.ts";
import { pack, type Parcel, unpack } from "../../../locale/transport/parcel.ts";
import { type End, Misuse } from "../step.ts";
import { alike } from "./alike.ts";
import { AssociativityCheck } from "./associativity.ts";
import { type Folded, folding } from "./fold.ts";

/** Its argument is the identity. */
export const reduce: End<unknown, Folded> = {
  open(setting) {
    const { call, args, current } = setting;
    const combine = call(0, 2), check = new AssociativityCheck("reduce", combine, setting);
    // Always a copy, since `combine` may change its arguments.
    const start = () => copyOf(pack([args[0]], "result"));
    const folder = folding(setting, start, combine, check.merge);
    return {
      ...folder,
      async close(accumulator) {
        const partial = await folder.close(accumulator);
        const { policy, total } = current.context.plan;
        if (partial.empty || (policy.trustsLoneIdentity && total === 1)) return partial;
        const again = await combine(start(), copyOf(partial.value));
        if (!alike(again, accumulator)) {
          throw new Misuse(
            `Cannot reduce: combining the identity ${describe(args[0])} with the partial result ` +
              `${describe(accumulator)} gives ${describe(again)}, so the answer would depend on ` +
              "the threads. The identity must change nothing, and combine must treat both sides " +
              "alike: use parallel(source).map(...) before reduce, or fold(init, step, merge)",
          );
        }
        await check.tryAlone(accumulator);
        return partial;
      },
    };
  },
};

function copyOf(parcel: Parcel): unknown {
  return unpack(isObject(parcel[0]) ? structuredClone(parcel) : parcel)[0];
}
