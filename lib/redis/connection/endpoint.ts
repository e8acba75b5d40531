import type { Node } from "./connection.ts";
import type { ConnectionSettings } from "./settings.ts";

/** What keeps the process alive in place of our connections. Once it is closed, no call is made. */
export interface Owner {
  readonly isOpen: boolean;
}

/** A URL or a client of any kind, as the way to find the master that holds a key. */
export interface Endpoint {
  /** Where the server is, for errors. It never holds a password. */
  readonly address: string;
  /** Equal for the same configured address, database and key prefix. It never holds a password. */
  readonly identity: string;
  readonly keyPrefix: string;
  /** The user's client, if one was given. */
  readonly owner?: Owner;
  /** `signal` is aborted when the answer is no longer wanted. */
  locate(key: string, signal: AbortSignal): Node | Promise<Node>;
  /** A client's `select` shows in this, and in `identity`, once a call has been made. */
  settings(): ConnectionSettings;
}
