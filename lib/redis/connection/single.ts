// One address, given as a URL, as options or as a client.

import { isIP } from "../../runtime/server_side.ts";
import {
  addressOf,
  canShare,
  type Client,
  type ClientOptions,
  copyOf,
  hostPortOf,
  newClient,
} from "./client.ts";
import type { Endpoint } from "./endpoint.ts";
import { isReply } from "./failure.ts";
import { portableOptions } from "./settings.ts";

export function optionsEndpoint(options: ClientOptions, keyPrefix: string): Endpoint {
  const address = options.socket?.path ?? addressOf(hostPortOf(options));
  return {
    address,
    identity: `${address}/${options.database ?? 0}/${keyPrefix}`,
    keyPrefix,
    locate: () => ({ create: (signal) => newClient(options, signal) }),
    settings: () => ({ kind: "client", keyPrefix, options: portableOptions(options) }),
  };
}

export function urlEndpoint(action: string, text: string): Endpoint {
  const { host, port, tls, ...login } = parseUrl(action, text);
  const socket = { host, port, ...tls && { tls, servername: isIP(host) ? undefined : host } };
  const options = { ...login, socket, RESP: 2, disableClientInfo: true };
  return { ...optionsEndpoint(options, ""), settings: () => text };
}

export function clientEndpoint(client: Client, keyPrefix: string): Endpoint {
  let selected: number | undefined;
  const plain = () => {
    const database = selected ?? client.options.database;
    return optionsEndpoint({ ...client.options, url: undefined, database }, keyPrefix);
  };
  return {
    ...plain(),
    owner: client,
    get identity() {
      return plain().identity;
    },
    settings: () => plain().settings(),
    async locate() {
      selected ??= await selectedDatabase(client);
      const create = (signal: AbortSignal) => copyOf(client, signal, selected);
      return { shared: canShare(client) ? client : undefined, create };
    },
  };
}

/** The options do not show a `select`, so the server is asked, if the ACL allows. */
async function selectedDatabase(client: Client): Promise<number> {
  if (!client.isReady) throw new Error("the client is not connected");
  const info = await client.sendCommand(["CLIENT", "INFO"]).catch((error) => {
    if (!isReply(error)) throw error;
  });
  return Number(/ db=(\d+)/.exec(String(info))?.[1] ?? client.options.database ?? 0);
}

function parseUrl(action: string, text: string) {
  try {
    const url = new URL(text);
    // A password with a bare / ? or # spills into the later parts, and leaves a wrong host behind.
    const valid = /^rediss?:$/.test(url.protocol) && url.hostname !== "" &&
      /^(\/\d*)?$/.test(url.pathname + url.search + url.hash);
    if (valid) {
      return {
        ...hostPortOf({ url: text }),
        tls: url.protocol === "rediss:",
        username: decodeURIComponent(url.username) || undefined,
        password: decodeURIComponent(url.password) || undefined,
        database: Number(url.pathname.slice(1)),
      };
    }
  } catch {
    // The parser's own error would show the password.
  }
  throw new TypeError(
    `Cannot ${action}: the URL must have the form redis[s]://[user:password@]host[:port][/db], ` +
      "with the password percent-encoded",
  );
}
