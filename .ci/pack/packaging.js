// The npm package's lib/runtime/bundles/packaging.js, whose source says what each export means.

export const IS_BUNDLED = !/\/bundles\/packaging\.js([?#]|$)/.test(import.meta.url);

export const DEFERS_TO_FIRST_COPY = true;

export function prebuiltWorker() {
  return emittedWorker() ?? import("../../../worker_text.js").then(({ text }) => text);
}

/** Vite and webpack copy a file that is named in this way, and put its new address here. */
function emittedWorker() {
  const base = import.meta.url;
  if (!URL.canParse(base)) return undefined;
  const url = new URL("../../../worker.js", import.meta.url);
  const untouched = url.href === new URL("../../../worker.js", base).href;
  return untouched || url.protocol === "data:" ? undefined : url;
}
