// The times of a session. Only a lease goes by the clock, which is that of Redis. A machine counts all
// else in its own ticks, so that a pause of its thread is blamed on nobody else.

/** Each machine renews its lease, and writes to each peer, once in a tick. */
export const TICK_MS = 1000;
/** How long a machine stays a member without a sign of life. */
export const LEASE_MS = 6 * TICK_MS;
/** A silent Redis is left in time to keep the lease. */
export const SERVER_TIMEOUT_MS = LEASE_MS / 2;
/** After so many, a peer with which no messages pass is lost, as is a Redis that renews nothing. */
export const SILENT_TICKS = 12;
/** After so many, a server whose own thread reads nothing is lost, though it keeps its lease. */
export const BUSY_TICKS = 300;
/** How long a server waits for the answer to its offer. */
export const OFFER_TICKS = 6;
