// Where locales are machines, a module may be missing on one alone, so errors say which.

import { describe } from "../internal/arguments.ts";
import { loadModule } from "../runtime/modules.ts";
import { checkCancel } from "../sync/supervision.ts";
import { here, isElsewhere, locales } from "./locale.ts";

/** Such as " on NAME (host HOST)". It is empty if all locales are on one machine. */
export function onThisMachine(): string {
  return locales().some(isElsewhere) ? ` on ${here().name} (host ${here().hostname})` : "";
}

export async function loadModuleHere(url: string): Promise<Record<string, unknown>> {
  try {
    return await loadModule(url);
  } catch (cause) {
    checkCancel();
    if (onThisMachine() === "") throw cause;
    const reason = cause instanceof Error ? cause.message : describe(cause);
    throw new Error(`Cannot load the module ${url}${onThisMachine()}: ${reason}`, { cause });
  }
}
