import { build } from "../../../runtime/private_copy.ts";
import { checkCancel } from "../../../sync/supervision.ts";
import { pack, type Parcel, unpack } from "../../../locale/transport/parcel.ts";
import type { Accumulator, Call, End, Setting, Step } from "../step.ts";

export interface Folded {
  readonly value: Parcel;
  /** No element reached it. It is left out of merges, which need not take it for nothing. */
  readonly empty: boolean;
}

/** Its tasks are `init`, `step` and `merge`. */
export const fold: End<unknown, Folded> = {
  open(setting) {
    const { call, args } = setting;
    return folding(setting, call(0, 0), call(1, 2, args), call(2, 2));
  },
};

export function folding(
  { current }: Setting,
  init: Call,
  step: Call,
  merge: Call,
): Accumulator<unknown, Folded> {
  // A lazy source's chunk, or a part of one that was split, may turn out to have no element.
  const { stages, total } = current.context.plan;
  const mayDrop = total === undefined || stages.some(({ kind }) => kind !== "map");
  const state = { empty: false };
  return {
    start: () => (state.empty = mayDrop, init()),
    step: mayDrop ? build(noting, step, state) : step,
    close: (accumulator) => ({ value: pack([accumulator], "result"), empty: state.empty }),
    async merge(partials) {
      const [first, ...rest] = partials.filter(({ empty }) => !empty);
      if (first === undefined) return { value: pack([await init()], "result"), empty: true };
      let merged = resultOf(first);
      for (const partial of rest) {
        checkCancel();
        merged = await merge(merged, resultOf(partial));
      }
      return { value: pack([merged], "result"), empty: false };
    },
  };
}

function noting(step: Step, state: { empty: boolean }): Step {
  return (accumulator, element) => (state.empty = false, step(accumulator, element));
}

export function resultOf<T>({ value }: Folded): T {
  return unpack(value)[0] as T;
}
