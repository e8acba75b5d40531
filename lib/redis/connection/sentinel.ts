// A Sentinel client sends a command again when its connection is lost, which would repeat a push
// or lose a popped element. So it only says who the master is, and the connection is ours.

import { type Client, copyOf, joinAddress } from "./client.ts";
import type { Endpoint } from "./endpoint.ts";

export interface Sentinel {
  readonly isOpen: boolean;
  getMasterNode(): { host: string; port: number } | undefined;
  /** Waits for a connection to the master. Nothing else shows the options that it is made with. */
  _execute<R>(isReadonly: boolean, use: (master: Client) => R): Promise<R>;
}

export function sentinelEndpoint(sentinel: Sentinel, keyPrefix: string): Endpoint {
  let master: Client | undefined;
  /** It cannot be cancelled, so those who give up and come back share it. */
  let search: Promise<Client> | undefined;
  return {
    get address() {
      const node = master?.options.socket ?? sentinel.getMasterNode();
      return node ? joinAddress(node.host, node.port) : "the Sentinels' master";
    },
    keyPrefix,
    owner: sentinel,
    get password() {
      return master?.options.password;
    },
    async locate() {
      if (!master?.isReady) {
        search ??= sentinel._execute(false, (client) => client).finally(() => search = undefined);
        master = await search;
      }
      const found = master;
      // The Sentinel client closes its connection to a master as soon as it learns of the next.
      return { create: (timeout) => copyOf(found, timeout), isDeposed: () => !found.isOpen };
    },
  };
}
