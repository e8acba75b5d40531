// A minifier's names hold within one output file: in the next, `a` is something else. So before a
// function is given the aliases of a file, it must be known to stand in that file.

import { readTextFile } from "../file_system.ts";
import { isGranted } from "../permissions.ts";
import { RUNTIME } from "../platform.ts";

/** Whether the function with this source stands in the file. Undefined if there is no telling. */
export type ChunkTest = (source: string) => boolean | undefined;

/** A module made from text. Bun gives it the URL of a file. */
const NO_FILE = /^(file:\/*)?(data|blob):/;

/** `landmark` is the source of a function that does stand in the file at `url`. */
export function chunkTest(url: string | undefined, landmark: string): ChunkTest {
  if (url === undefined || NO_FILE.test(url)) return () => undefined;
  let text: string | undefined;
  return (source) => {
    text ??= readNow(url);
    // Without the landmark, the file is unreadable, or was rewritten as it loaded, as Bun does.
    return text.includes(landmark) ? text.includes(source) : isOnlyChunkOnStack(url);
  };
}

/** It blocks, since calls take their task at once. A page has the file in its cache. */
function readNow(url: string): string {
  try {
    if (RUNTIME === "browser") {
      const request = new (Reflect.get(globalThis, "XMLHttpRequest"))();
      request.open("GET", url, false);
      request.send();
      return request.responseText;
    }
    const path = new URL(url);
    return isGranted({ name: "read", path }) ? readTextFile(path) : "";
  } catch {
    return "";
  }
}

/** A task is nearly always written where it is used, and a bundle's files share a folder. */
function isOnlyChunkOnStack(url: string): boolean {
  const { protocol, pathname } = new URL(url);
  const forms = protocol === "file:" ? [pathname, decodeURIComponent(pathname)] : [pathname];
  const frames = new Error().stack?.split("\n") ?? [];
  const folderOf = (path: string) => path.slice(0, path.lastIndexOf("/") + 1);
  return !forms.some((path) =>
    frames.some((frame) => folderOf(frame).endsWith(folderOf(path)) && !frame.includes(path))
  );
}
