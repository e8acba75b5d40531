// The keys of a deque in format version 1:
//
//   meta      hash    version, eltType and cap; and, only while they apply:
//                       closed   the deque is closed
//                       watched  a client is blocked on `signal`, or is about to be
//                       due      no lease ends before this time
//                       expires  every key ends when this one does
//   items     list    the elements, front first
//   attempts  list    how often each of the first elements has been leased; the rest never were
//   leases    zset    token -> the time at which the lease ends
//   held      hash    token -> "<attempts>:<element>"
//   signal    stream  gains an entry when a watched deque changes; has a group once it is closed
//   delayed   zset    the part of `leases` that stands for delayed elements
//   failed    list    "<attempts>:<bytes of the error>:<error><element>"
//   stacks    hash    first -> how many entries have left the front of `failed`; and
//                     first + an entry's index -> "<digest of that entry><its stack>"
//   absent    none    never exists: see lua.ts
//
// Times are microseconds by the server's clock. A delayed element is a lease that nobody holds, with
// a token that starts with "front:" or "back:". So a client that knows only the first six keys still
// counts it against the cap, waits for it, and brings it back on time.
//
// A count of attempts has a leading zero if the element's lease has run out, and no handler has ended
// on it since. A client that does not know this mark reads the same number.

export const FORMAT_VERSION = "1";

/** Each key with its kind, as TYPE names it. */
export const KEY_KINDS = {
  meta: "hash",
  items: "list",
  attempts: "list",
  leases: "zset",
  held: "hash",
  signal: "stream",
  delayed: "zset",
  failed: "list",
  stacks: "hash",
  absent: "none",
};

/** What all the keys start with. The braces are a cluster hash tag, so the name's are escaped. */
export function stemOf(prefix: string, name: string): string {
  const escape = (unit: string) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${prefix}cloister:{${name.replace(/[%{}\p{Surrogate}]/gu, escape)}}:`;
}
