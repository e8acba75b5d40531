import { checkInteger, checkOptions, describe } from "../../internal/arguments.ts";
import { MAX_THREADS } from "../../locale/scheduler/thread_set.ts";
import { hardwareThreads } from "../../runtime/machine.ts";

const SAFE_SECRET_LENGTH = 16;
const NEW_SECRET = "make one with `openssl rand -hex 32`";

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
        NEW_SECRET,
    );
  }
  checkInteger(action, "maxTaskPar", maxTaskPar, 1, MAX_THREADS);
  return { group, secret, maxTaskPar };
}

export function warnIfShort(secret: string, warn: (line: string) => void): void {
  if ([...secret].length >= SAFE_SECRET_LENGTH) return;
  warn(
    `The secret has fewer than ${SAFE_SECRET_LENGTH} characters. Whoever can read Redis can guess ` +
      `it, and then run code on every machine of the group; ${NEW_SECRET}`,
  );
}
