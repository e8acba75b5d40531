// Loaded before each process of a fleet, so that none outlives a test run that is killed.

if (!("WorkerGlobalScope" in globalThis)) {
  const parent = Deno.ppid;
  Deno.unrefTimer(setInterval(() => Deno.ppid !== parent && Deno.exit(1), 500));
}
