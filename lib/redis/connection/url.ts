import { isIP } from "../../runtime/server_side.ts";
import { DEFAULT_PORT, joinAddress, newClient } from "./client.ts";
import type { Endpoint } from "./endpoint.ts";

export function urlEndpoint(action: string, text: string): Endpoint {
  const { host, port, tls, ...login } = parseUrl(action, text);
  const socket = { host, port, ...tls && { tls, servername: isIP(host) ? undefined : host } };
  const options = { ...login, socket, RESP: 2, disableClientInfo: true };
  return {
    address: joinAddress(host, port),
    keyPrefix: "",
    password: login.password,
    locate: () => ({ create: (timeout) => newClient(options, timeout) }),
  };
}

function parseUrl(action: string, text: string) {
  try {
    const url = new URL(text);
    // A password with a bare / ? or # spills into the later parts, and leaves a wrong host behind.
    const valid = /^rediss?:$/.test(url.protocol) && url.hostname !== "" &&
      /^(\/\d*)?$/.test(url.pathname + url.search + url.hash);
    if (valid) {
      return {
        host: url.hostname.replace(/^\[|\]$/g, ""),
        port: Number(url.port || DEFAULT_PORT),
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
