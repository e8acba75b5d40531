import "./module_digests.ts";

export { coforall, on, type OnOptions } from "./calls.ts";
export { type Cluster, startLocales, type StartOptions } from "./cluster.ts";
export { exportToThreads } from "./export_to_threads.ts";
export { here, locales, localeSpace, numLocales } from "./locale.ts";
export { checkCancelled, type ModuleTask, moduleTask, type Task } from "./task.ts";
export type { Locale } from "../internal/locale_directory.ts";
