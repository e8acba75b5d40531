import { map } from "../stages/map.ts";
import type { End } from "../step.ts";

export const forEach: End = {
  commutes: true,
  open: (setting) => ({
    start: () => undefined,
    step: map(() => undefined, setting),
    close: () => undefined,
  }),
  merge: () => undefined,
};
