// `find`, `some` and `every`. A failure is a finding too: whichever comes first in the source wins.

import { pack, packThrown, type Parcel } from "../../../locale/transport/parcel.ts";
import { filter } from "../stages/filter.ts";
import { Decision, type End } from "../step.ts";

export type Finding = { readonly failed: boolean; readonly value: Parcel } | undefined;

/** Looks for an element whose test is `wanted`, and finds `outcome` of it. */
function search(wanted: boolean, outcome: (element: unknown) => unknown): End<unknown, Finding> {
  function found(_: unknown, element: unknown): never {
    throw new Decision({ failed: false, value: pack([outcome(element)], "result") });
  }

  return {
    perChunk: true,
    stopsEarly: true,
    open: (setting) => ({
      start: () => undefined,
      step: filter(found, setting, wanted),
      close: () => undefined,
    }),
    failed: (error) => ({ failed: true, value: packThrown(error) }),
  };
}

export const find = search(true, (element) => element);
export const some = search(true, () => true);
export const every = search(false, () => false);
