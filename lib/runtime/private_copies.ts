// An engine inlines a callback only into code that has met no other, and a library's code meets
// them all. So the parts of a pipeline's loop are compiled anew for each pipeline.

import { canGenerateCode } from "./platform.ts";

/** Bounds the memory held. The pipeline that was compiled first is the first to go. */
const MAX_OWNERS = 256;

/**
 * Calls `kernel(...parts)`, or a copy of it. A kernel is copied from its source, so it may use only
 * its parameters and globals.
 */
export type Build = <Parts extends unknown[], Built>(
  kernel: (...parts: Parts) => Built,
  ...parts: Parts
) => Built;

type Kernel = (...parts: unknown[]) => unknown;

const copiesByOwner = new Map<string, Kernel[]>();
/** Numbers the copies, since V8 would give equal sources the same compiled code. */
let compiled = 0;

/** Builds from copies that `owner` alone uses. It must ask for the same kernels in the same order. */
export function privateBuilder(owner: string): Build {
  if (!canGenerateCode()) return (kernel, ...parts) => kernel(...parts);
  const copies = copiesByOwner.get(owner) ?? [];
  copiesByOwner.set(owner, copies);
  if (copiesByOwner.size > MAX_OWNERS) copiesByOwner.delete(copiesByOwner.keys().next().value!);
  let asked = 0;
  return (kernel, ...parts) => {
    const index = asked++;
    try {
      copies[index] ??= new Function(`"use strict"; return ${kernel}; // ${++compiled}`)();
      return copies[index](...parts) as never;
    } catch {
      // A build tool has put a call to a helper of its own into the source.
      copies[index] = kernel as Kernel;
      return kernel(...parts);
    }
  };
}
