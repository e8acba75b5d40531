// The ways in which a user names a module.

import { builtin, RUNTIME } from "./platform.ts";

/** The URL that an absolute URL or path stands for. */
export function absoluteUrl(address: unknown): string | undefined {
  if (address instanceof URL) return address.href;
  if (typeof address !== "string") return undefined;
  // This can be no path, which spares Deno the load of `node:path`.
  if (/^[a-z]{2,}:\/\//.test(address) && URL.canParse(address)) return address;
  // Otherwise a path comes first, since one with a drive letter is a URL too.
  if (RUNTIME !== "browser" && builtin("node:path").isAbsolute(address)) {
    return builtin("node:url").pathToFileURL(address).href;
  }
  if (address.startsWith("/")) return URL.parse(address, location.origin)?.href;
  return URL.canParse(address) ? address : undefined;
}
