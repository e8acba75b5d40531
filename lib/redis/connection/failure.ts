// What became of a command that failed. Errors are told by their text, since a minifier renames
// their classes.

import type { Argument } from "./client.ts";

/**
 * Only an `unknown` command may have run. One that is `unfinished` has done a part of its upkeep
 * and must be sent again; one that is `misdirected` has reached a server that is not the master.
 * A script that the server has `forgotten` must be sent in full.
 */
export type FailureKind =
  | "refused"
  | "not run"
  | "misdirected"
  | "unfinished"
  | "forgotten"
  | "unknown";

const REPLY = /^[A-Z]{3,}( |$)/;
const MISDIRECTED = /^(READONLY|UNBLOCKED|MOVED|MASTERDOWN) /;
const TRANSIENT =
  /^(LOADING|BUSY|TRYAGAIN|ASK|CLUSTERDOWN|NOREPLICAS|MISCONF|ERR max number of clients) /;
const SCRIPT_LINE = / script: [0-9a-f]{40}, on @user_script:\d+\.$/;
const UNSENT = /^The (command was aborted|client is closed|client is offline)$/;

/** Whether the server said it. The errors of a socket have a code. */
export function isReply(error: Error): boolean {
  return REPLY.test(error.message) && !("code" in error);
}

export function classifyFailure(error: Error): FailureKind {
  const { message } = error;
  if (!isReply(error)) return UNSENT.test(message) ? "not run" : "unknown";
  if (message.startsWith("AGAIN ")) return "unfinished";
  if (message.startsWith("NOSCRIPT")) return "forgotten";
  if (MISDIRECTED.test(message)) return "misdirected";
  return TRANSIENT.test(message) ? "not run" : "refused";
}

/** Whether a healthy server said it, which takes the command if it is sent again at once. */
export function isRoutine(error: Error): boolean {
  return ["unfinished", "forgotten"].includes(classifyFailure(error));
}

const CAUSES: [reply: RegExp, cause: string][] = [
  [
    /^MOVED /,
    "this node of a cluster does not hold the deque; a client from createCluster finds it",
  ],
  [/^READONLY /, "the server is a replica"],
  [/^(TRYAGAIN|ASK) /, "the deque's slot is being moved to another node"],
  [/unexpected symbol near '#'/, "a deque needs Redis 7 or later"],
  [/^ERR unknown command .EXISTS/i, "if this is a Sentinel, pass a client from createSentinel"],
  [/invalid bulk length/, "an element is larger than the server's proto-max-bulk-len"],
];

/** The least that a server's limits on a request can be set to. */
const LEAST_LIMIT = 1 << 20;

/** The error's text, with its likely cause. `sent` is what the command carried. */
export function explain(error: Error, sent: readonly Argument[] = []): string {
  const text = UNSENT.test(error.message)
    ? "the connection was closed"
    : error.message.replace(SCRIPT_LINE, "") || (error as { code?: string }).code || error.name;
  const cause = CAUSES.find(([reply]) => reply.test(text))?.[1];
  if (cause) return `${text} (${cause})`;
  const largest = sent.reduce((most, { length }) => Math.max(most, length), 0);
  // A server hangs up on a request that is too large, often before its reason can be read.
  if (isReply(error) || largest * 3 < LEAST_LIMIT) return text;
  return `${text}; an element of length ${largest} may be too large for the server's ` +
    "proto-max-bulk-len or client-query-buffer-limit";
}
