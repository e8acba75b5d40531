// Deno loads `process` and `Buffer` at their first use, which would delay every thread's start.

const used = new Set<string>();
for (const name of ["process", "Buffer"]) {
  const get = () => void used.add(`${name}: ${new Error().stack}`);
  Object.defineProperty(globalThis, name, { get });
}

const { exportToThreads, parallel, readLines, startLocales } = await import("../../../mod.ts");

const measure = (line: string, _bytes: Uint8Array) => ({ length: line.length, used: [...used] });
exportToThreads(import.meta, { measure });

if (import.meta.main) {
  Deno.chdir(Deno.args[0]);
  Deno.writeTextFileSync("input.txt", "line\n");
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const [onThread] = await parallel(readLines("input.txt")).map(measure, new Uint8Array(1))
    .toArray();
  const uses = [...used, ...onThread.used];
  if (onThread.length !== 4 || uses.length > 0) throw new Error(`It used ${uses.join("\n")}`);
}
