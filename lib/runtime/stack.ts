// A stack overflow can strike at any call, so it could stop a write halfway. V8 also wants 40 KiB
// of stack to compile a function on its first use, which makes every rare path a risk. So a write
// first proves that the stack has room, while an overflow still changes nothing.

import { PADDING } from "./out_of_line.ts";

/** 48 KiB of 8-byte slots. */
const SLOTS = 6144;

type Probe = (never: Int32Array) => void;

const never = new Int32Array(1);
let probe: Probe | undefined;

/**
 * A function with a huge frame, padded so that V8 does not inline it away. Optimised code has no
 * such frame, but it must be able to fall back to one, so it still checks for the room: in 3 ns,
 * where touching that much stack takes 1,000.
 */
function makeProbe(): Probe {
  const slots = Array.from({ length: SLOTS }, (_, i) => `slot${i}`).join();
  const body = `var ${slots}; if (never[0] === 0) return; ${PADDING}`;
  return new Function("never", `${body} return; ${slots};`) as Probe;
}

/** Throws V8's own `RangeError` unless the stack has room for any of our writes. */
export function reserveStack(): void {
  (probe ??= makeProbe())(never);
}
