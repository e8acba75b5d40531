const TICK_MS = 50;
const MAX_TICKS = 40;

/**
 * Fails the process if anything keeps it alive for two more seconds. It counts ticks rather than
 * read the clock, so that a machine which pauses is not blamed on the program.
 */
export function expectExitSoon(): void {
  let ticks = 0;
  Deno.unrefTimer(setInterval(() => {
    if (++ticks > MAX_TICKS) throw new Error(`Still alive after ${MAX_TICKS * TICK_MS} ms`);
  }, TICK_MS));
}
