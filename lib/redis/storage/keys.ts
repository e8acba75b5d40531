// The keys of a deque in format version 1:
//
//   meta      hash    version, eltType and cap; and, only while they apply:
//                       closed   the deque is closed
//                       watched  a client is blocked on `signal`, or is about to be
//                       due      no lease ends before this time
//   items     list    the elements, front first
//   attempts  list    how often each of the first elements has been leased; the rest never were
//   leases    zset    token -> the time at which the lease ends
//   held      hash    token -> "<attempts>:<element>"
//   signal    stream  gains an entry when a watched deque changes
//
// Times are microseconds by the server's clock.

export const FORMAT_VERSION = "1";

export const KEY_NAMES = ["meta", "items", "attempts", "leases", "held", "signal"];

/** The braces are a cluster hash tag, so those of the name are escaped. */
export function keysOf(prefix: string, name: string): string[] {
  const escape = (unit: string) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const tag = name.replace(/[%{}\p{Surrogate}]/gu, escape);
  return KEY_NAMES.map((key) => `${prefix}cloister:{${tag}}:${key}`);
}
