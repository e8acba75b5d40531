// What the main module does as it loads.

import { provideScope } from "./inline_function.ts";
import { awaitSetup, isOurThread } from "./this_thread.ts";
import { provideMainModule } from "./worker_code.ts";

/** Tells the layers below what only the top knows, and on a thread of the pool begins to serve. */
export function install<Setup>(
  url: string,
  scope: () => object,
  serve: (setup: Setup) => void,
): void {
  provideMainModule(url);
  provideScope(scope());
  if (isOurThread()) awaitSetup(serve);
}
