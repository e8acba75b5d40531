// What the main module does as it loads.

import { DEFERS_TO_FIRST_COPY, IS_BUNDLED } from "./bundles/packaging.ts";
import { provideScope } from "./scope.ts";
import { becomeSecondCopy, noteSecondCopy } from "./second_copy.ts";
import { awaitSetup, COPY_KEY, isOurThread } from "./this_thread.ts";
import { bundleUrl, provideMainModule } from "./worker_code.ts";

interface Library<Setup> {
  readonly url: string;
  readonly scope: () => object;
  readonly serve: (setup: Setup) => void;
}

/** A module task that was bundled apart brings a second copy of the library to its thread. */
interface Copy {
  readonly exports: object;
  readonly url: string;
  readonly provideScope: typeof provideScope;
  readonly noteSecondCopy: typeof noteSecondCopy;
}

/** The copy whose state counts on this thread. */
export let firstCopy: Copy;

/** Tells the layers below what only the top knows, and on a thread of the pool begins to serve. */
export function install<Setup>({ url, scope, serve }: Library<Setup>): void {
  provideMainModule(url);
  provideScope(bundleUrl(), scope);
  firstCopy = { exports: scope(), url, provideScope, noteSecondCopy };
  if (!isOurThread()) return;
  if (!(COPY_KEY in globalThis)) {
    Reflect.set(globalThis, COPY_KEY, firstCopy);
    return awaitSetup(serve);
  }
  firstCopy = Reflect.get(globalThis, COPY_KEY);
  if (DEFERS_TO_FIRST_COPY) return;
  const remedy = IS_BUNDLED || /^(blob|data):/.test(firstCopy.url)
    ? "pass the module's URL to startLocales as workerUrl too"
    : `import the library there from ${firstCopy.url}`;
  becomeSecondCopy(url, remedy);
  firstCopy.noteSecondCopy(scope());
}
