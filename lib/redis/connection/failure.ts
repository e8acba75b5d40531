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
const SCRIPT_LINE = / script: [0-9a-f]{40}, on @user_script:(\d+)\.$/;
/** Redis quotes the start of a command that it does not know, such as a password or an element. */
const QUOTED_ARGUMENTS = /, with args beginning with:[^]*/;
/** Redis does not always say which command of a script it would not run. */
const IN_SCRIPT = /can't run this command|Unknown Redis command called from script/;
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
  [/^ERR unknown command/, "the server has renamed or disabled it"],
  [/^NOPERM .*access .*\bkeys?\b/, "the ACL must allow the keys that start with cloister:"],
  [/^NOAUTH /, "the server wants a password, and was given none"],
  [/invalid bulk length/, "an element is larger than the server's proto-max-bulk-len"],
];

/** The least that a server's limits on a request can be set to. */
const LEAST_LIMIT = 1 << 20;

/** What a call carried, by which its failure can be explained. */
export interface Sent {
  readonly payload?: readonly Argument[];
  /** The source of its script. */
  readonly script?: string;
}

/** The error's text, with its likely cause. */
export function explain(error: Error, { payload = [], script }: Sent): string {
  const text = UNSENT.test(error.message) ? "the connection was closed" : (
    error.message.replace(SCRIPT_LINE, "").replace(QUOTED_ARGUMENTS, "") ||
    (error as { code?: string }).code || error.name
  );
  const cause = CAUSES.find(([reply]) => reply.test(text))?.[1] ?? commandAtFault(error, script);
  if (cause) return `${text} (${cause})`;
  const largest = payload.reduce((most, { length }) => Math.max(most, length), 0);
  // A server hangs up on a request that is too large, often before its reason can be read.
  if (isReply(error) || largest * 3 < LEAST_LIMIT) return text;
  return `${text}; an element of length ${largest} may be too large for the server's ` +
    "proto-max-bulk-len or client-query-buffer-limit";
}

/** The reply gives a line of the script, which names the command. */
function commandAtFault({ message }: Error, script = ""): string | undefined {
  if (!IN_SCRIPT.test(message)) return undefined;
  const line = script.split("\n")[Number(SCRIPT_LINE.exec(message)?.[1]) - 1] ?? "";
  const calls = line.matchAll(/call\((?:[^,]* and )?'([A-Z]+)'(?: or '([A-Z]+)')?/g);
  const commands = [...calls].flatMap((call) => call.slice(1)).filter(Boolean);
  return commands.length > 0 ? `a deque needs the command ${commands.join(" and ")}` : undefined;
}

/** The replies to a handshake in which Redis quotes nothing of the login. */
const FIXED_REPLIES = [
  /^WRONGPASS invalid username-password pair( or user is disabled)?\.?/,
  /^ERR AUTH <password> called without any password configured/,
  /^ERR unknown command .(AUTH|HELLO|SELECT|CLIENT)./i,
  /^ERR (DB index is out of range|max number of clients reached)/,
  /^NOPERM .*? no permissions to run the '[a-z|]+' command/,
];

/**
 * Only a handshake sends the password, so only its error can quote that. Nothing is masked, since the
 * gap in a known text would give the password away: a text is shown whole, or not at all.
 */
export function withoutPassword(error: Error, password: string | undefined): Error {
  if (!password || !isReply(error)) return error;
  const { message } = error;
  const fixed = FIXED_REPLIES.map((reply) => reply.exec(message)?.[0]).find(Boolean);
  if (fixed || !message.includes(password)) return new Error(fixed ?? message);
  return new Error(`${message.split(" ")[0]} (the rest is left out, as it may quote the login)`);
}
