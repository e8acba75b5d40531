// What the failed list keeps of a thrown value. That can be anything, with getters that throw.

import { describe } from "../../internal/arguments.ts";

const LONGEST_REASON = 4096;
/** Of one error in a chain, and of the whole chain. */
const LONGEST_STACK = 4096, LONGEST_CHAIN = 16_384;
/** A getter can make a chain that has no end. */
const MOST_CAUSES = 100;

export function reasonOf(thrown: unknown): string {
  try {
    const isText = isError(thrown) || typeof thrown === "string";
    return (isText ? String(thrown) : describe(thrown)).slice(0, LONGEST_REASON);
  } catch {
    return "An error that cannot be shown";
  }
}

/** The stack of an error, and of each of its causes. It is "" for what is no error. */
export function stackOf(thrown: unknown): string {
  const stacks: string[] = [], seen = new Set<unknown>();
  try {
    for (let next = thrown; next !== undefined && !seen.has(next) && seen.size <= MOST_CAUSES;) {
      if (!isError(next)) {
        if (seen.size > 0) stacks.push(reasonOf(next));
        break;
      }
      seen.add(next);
      stacks.push(shorten(ownStackOf(next), LONGEST_STACK));
      next = next.cause;
    }
  } catch {
    // What could be read is kept.
  }
  return shorten(stacks.join("\nCaused by: "), LONGEST_CHAIN);
}

/** An error of another realm is no instance of this one's class. */
function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === "[object Error]";
}

/** A stack lacks a name or a message that was set after the error was made. */
function ownStackOf(error: Error): string {
  const reason = reasonOf(error), { stack } = error;
  if (typeof stack !== "string" || stack === "") return reason;
  return stack.includes(reason) ? stack : `${reason}\n${stack}`;
}

/** It cuts the middle, since the frames follow a message, and the first cause comes last. */
function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length / 2)}\n[...]\n${text.slice(-length / 2)}`;
}
