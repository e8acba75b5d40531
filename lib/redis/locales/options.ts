import { checkInteger, checkOptions, describe } from "../../internal/arguments.ts";
import { MAX_THREADS } from "../../locale/scheduler/thread_set.ts";
import { hardwareThreads } from "../../runtime/machine.ts";

/** Options of `serveLocale`. */
export interface ServeOptions {
  /** Names the servers that a program may use. */
  group: string;
  /** What every machine of the group must know. Whoever has it can run code on all of them. */
  secret: string;
  /** The threads of this machine. By default, one for each hardware thread. */
  maxTaskPar?: number;
}

/** Options of `joinLocales`. */
export interface JoinOptions extends ServeOptions {
  /** How many machines to use, this one included. */
  numLocales: number;
  /** Milliseconds to wait for the servers. The default is 30,000, and `Infinity` is allowed. */
  timeout?: number;
}

/** `more` names the caller's own options. */
export function readGroupOptions(
  action: string,
  options: ServeOptions,
  more: readonly string[] = [],
): Required<ServeOptions> {
  // What was received in place of the options or the secret is not shown, since it may be the
  // secret.
  checkOptions(action, typeof options === "string" ? undefined : options, [
    "group",
    "secret",
    "maxTaskPar",
    ...more,
  ]);
  const { group, secret, maxTaskPar = Math.min(hardwareThreads(), MAX_THREADS / 2) } = options;
  if (typeof group !== "string" || group === "") {
    throw new TypeError(
      `Cannot ${action}: group must be a string that is not empty, received ${describe(group)}`,
    );
  }
  if (typeof secret !== "string" || secret === "") {
    throw new TypeError(
      `Cannot ${action}: secret must be a string that is not empty, and the same on each machine; ` +
        "make one with `openssl rand -hex 32`",
    );
  }
  checkInteger(action, "maxTaskPar", maxTaskPar, 1, MAX_THREADS);
  return { group, secret, maxTaskPar };
}
