// How the library was shipped. This is the answer for its sources; `deno task pack` puts another
// in the npm package, which has a worker built beforehand.

/** Whether a bundler has merged the library with other code. If not, this file has its own name. */
export const IS_BUNDLED: boolean = !/\/bundles\/packaging\.[jt]s([?#]|$)/.test(import.meta.url);

/** Whether the bundler has put each source's own address for `import.meta.url`, as webpack does. */
export const KEEPS_SOURCE_URLS: boolean = false;

/** Whether a second copy on a thread hands out the exports of the first. */
export const DEFERS_TO_FIRST_COPY: boolean = false;

/** The library as one module: where a bundler has put it, or else its text. */
export const prebuiltWorker: (() => URL | Promise<string>) | undefined = undefined;
