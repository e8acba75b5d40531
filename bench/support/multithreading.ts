import { fixture } from "./row.ts";

/** The multithreading package with a pool of two workers, which stop when its turn is over. */
export const multithreading = fixture(async () => {
  const library = await import("npm:multithreading@0.3.52");
  library.initRuntime({ maxWorkers: 2 });
  return library;
}, async (library) => (await library).shutdown());
