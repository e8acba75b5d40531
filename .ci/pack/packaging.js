// The npm package's lib/runtime/bundles/packaging.js, whose source says what each export means.

import { RUNTIME } from "../platform.js";

const HAS_OWN_NAME = /\/bundles\/packaging\.js([?#]|$)/.test(import.meta.url);

export const KEEPS_SOURCE_URLS = HAS_OWN_NAME && emittedWorker() !== undefined;

export const IS_BUNDLED = !HAS_OWN_NAME || KEEPS_SOURCE_URLS;

export const DEFERS_TO_FIRST_COPY = true;

/** Only a page needs the file, for its policy. Node might take that for CommonJS. */
export function prebuiltWorker() {
  const file = RUNTIME === "browser" ? emittedWorker() : undefined;
  return file ?? import("../../../worker_text.js").then(({ text }) => text);
}

/** Vite and webpack copy a file that is named in this way, and put its new address here. */
function emittedWorker() {
  const base = import.meta.url;
  if (!URL.canParse(base)) return undefined;
  const url = new URL("../../../worker.js", import.meta.url);
  const untouched = url.href === new URL("../../../worker.js", base).href;
  return untouched || url.protocol === "data:" ? undefined : url;
}
