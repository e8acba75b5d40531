import type { Node } from "./connection.ts";

/** A URL or a client of any kind, as the way to find the master that holds a key. */
export interface Endpoint {
  /** Where the server is. It never holds a password. */
  readonly address: string;
  readonly keyPrefix: string;
  /** The user's client, if one was given. Once that is closed, no call is made. */
  readonly owner?: { readonly isOpen: boolean };
  /** To be kept out of errors, in which a server can quote it. */
  readonly password?: string;
  /** `signal` is aborted when the answer is no longer wanted. */
  locate(key: string, signal: AbortSignal): Node | Promise<Node>;
}
