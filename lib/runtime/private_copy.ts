// An engine inlines a callback only into code that has met no other, and a library's code meets
// them all. So the parts of a pipeline's loop are compiled anew for each pipeline.

import { canGenerateCode } from "./platform.ts";

/** Numbers the copies, since V8 would give equal sources the same compiled code. */
let compiled = 0;

/**
 * Calls a new copy of `kernel`, so that the closures it makes are the only ones of their code, and
 * the engine takes `parts` for constants. The copy is made from source, so a kernel may use only its
 * parameters and globals. Where no code can be generated, it calls `kernel` itself.
 */
export function build<Parts extends unknown[], Built>(
  kernel: (...parts: Parts) => Built,
  ...parts: Parts
): Built {
  if (!canGenerateCode()) return kernel(...parts);
  try {
    return new Function(`"use strict"; return ${kernel}; // ${++compiled}`)()(...parts);
  } catch {
    return kernel(...parts); // A build tool has put a call to a helper of its own into the source.
  }
}

/** Source that rebuilds the same function as `source`, but shares no compiled code with any other. */
export function privateSource(source: string): string {
  return canGenerateCode() ? `${source}\n/* ${++compiled} */` : source;
}
