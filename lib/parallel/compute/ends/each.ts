import { map } from "../stages/map.ts";
import type { End } from "../step.ts";

function ignore(): void {}

export const forEach: End = {
  commutes: true,
  open: (setting) => ({
    start: ignore,
    step: map(ignore, setting),
    close: ignore,
  }),
  merge: ignore,
};
