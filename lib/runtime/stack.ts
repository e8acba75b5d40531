// A stack overflow can strike at any call, so it could stop a write halfway. V8 also wants 40 KiB
// of stack to compile a function on its first use, which makes every rare path a risk. So a write
// first proves that the stack has room, while an overflow still changes nothing.
//
// The proof is a call of a function with a huge frame. Optimised code has no such frame, but it must
// be able to fall back to one, so it still checks for the room: in a few ns, where touching that
// much stack takes 1,000. There is no such proof without code generation, nor in Firefox, which
// keeps such frames off the stack.

import { canGenerateCode } from "./platform.ts";

/** 48 KiB of 8-byte slots. */
const SLOTS = 6144;

type Probe = (zero: Int32Array) => void;

const zero = new Int32Array(1);
let probe: Probe | undefined;

function makeProbe(): Probe {
  // Only Firefox has this class, for its own stack overflows.
  if (!canGenerateCode() || "InternalError" in globalThis) return () => {};
  const slots = Array.from({ length: SLOTS }, (_, i) => `slot${i}`).join();
  // The read of `zero` is what optimised code may have to fall back from.
  return new Function(
    "zero",
    `var ${slots}; if (zero[0] !== 0) zero[0]++; return; ${slots};`,
  ) as Probe;
}

/** Throws the engine's own `RangeError` unless the stack has room for any of our writes. */
export function reserveStack(): void {
  (probe ??= makeProbe())(zero);
}
