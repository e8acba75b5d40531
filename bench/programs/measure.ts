/** Times one program. Its contenders take turns, after a round to warm up. */

import { readFileSync } from "node:fs";
import process from "node:process";
import type { Pool, Program } from "./program.ts";

/** Each time is the median of its samples. */
export interface Timing {
  name: string;
  work: string;
  target?: number;
  /** By contender. */
  ms: Record<string, number>;
  /** Each other contender's time over ours. */
  over: Record<string, number>;
  /**
   * The plain loop's time over the CPU time that cannot be spread, which is the calling thread's.
   * No number of cores gives a greater ratio.
   */
  ceiling: number;
}

/** The CPU time of this thread. */
function threadMs(): number {
  // On Linux, Deno's `threadCpuUsage` counts in ticks of 10 ms.
  if (process.platform === "linux") {
    process.cpuUsage(); // It makes the kernel bring the figure up to date.
    return parseInt(readFileSync("/proc/thread-self/schedstat", "utf8")) / 1e6;
  }
  const { user, system } = process.threadCpuUsage();
  return (user + system) / 1000;
}

function processMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const median = (times: number[]) => times.toSorted((a, b) => a - b)[times.length >> 1];

export async function measure(
  name: string,
  program: Program<unknown, unknown>,
  samples: number,
  pool: Pool,
): Promise<Timing> {
  const { work, target, ours, plain, piscina, others } = program, input = program.input();
  const contenders = Object.entries({ ours, plain, ...piscina && { piscina }, ...others });
  const times = new Map(contenders.map(([who]) => [who, [] as number[]]));
  let expected: number | undefined, serialMs = 0;
  try {
    for (let round = 0; round <= samples; round++) {
      for (const [who, run] of contenders) {
        const cpuBefore = threadMs(), start = performance.now();
        const result = await run(input, pool);
        if (round > 0) times.get(who)!.push(performance.now() - start);
        if (round > 0 && who === "ours") serialMs += (threadMs() - cpuBefore) / samples;
        const checksum = program.checksum(result);
        expected ??= checksum;
        if (Math.abs(checksum - expected) <= 1e-9 * Math.abs(expected)) continue;
        throw new Error(`${name}: ${who} computed ${checksum}, but an earlier run ${expected}`);
      }
    }
    serialMs = program.serialMs?.(input) ?? serialMs;
    if (program.serial) {
      const before = processMs() - threadMs();
      await program.serial(input);
      serialMs += processMs() - threadMs() - before;
    }
  } finally {
    program.cleanUp?.(input);
  }
  const ms = Object.fromEntries([...times].map(([who, own]) => [who, median(own)]));
  const over = Object.fromEntries(contenders.slice(1).map(([who]) => [who, ms[who] / ms.ours]));
  return { name, work, target, ms, over, ceiling: ms.plain / serialMs };
}

export function summary({ name, ms, over, ceiling }: Timing): string {
  const ratios = Object.entries(over).map(([who, ratio]) => `${ratio.toFixed(2)}x ${who}`);
  const times = Object.entries(ms).map(([who, time]) => `${who} ${time.toFixed(1)} ms`);
  return `${name.padEnd(15)}${ratios.join(", ")}, ceiling ${ceiling.toFixed(1)}x  (${
    times.join(", ")
  })`;
}
