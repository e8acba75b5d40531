/**
 * One row of the table on the performance page: a `Deno.bench` group with Cloister beside its peers.
 * The group's name carries the target, so `deno bench --json` holds all that the table needs.
 */

import { groupName } from "./results.ts";

/**
 * Does the work once and returns a primitive that sums up its results. It prepares, then times
 * the work itself between `timer.start()` and `timer.end()`.
 */
export type Contender = (timer: Deno.BenchContext) => Checksum | Promise<Checksum>;
type Checksum = number | bigint | string;

export interface Row {
  /** `<area>-<what>`, in the file `<area>_bench.ts`. `--filter` matches it. */
  id: string;
  /** The work, as the table names it. */
  work: string;
  /** The wanted ratio of our throughput to that of the fastest peer. */
  target: number;
  /** The row is ignored without these permissions. */
  needs?: readonly ("read" | "write" | "net" | "env" | "run" | "sys")[];
  /** Any other reason to ignore the row. */
  ignore?: boolean;
  /** Timed runs of each contender, after one to warm up. The default is 10. */
  samples?: number;
  ours: Contender;
  peers: Record<string, Contender>;
}

/** Registers a row. Every run of every contender must return the same checksum. */
export function row(
  { id, work, target, needs = [], ignore, samples = 10, ours, peers }: Row,
): void {
  const missing = needs.filter((name) => Deno.permissions.querySync({ name }).state !== "granted");
  if (missing.length > 0) {
    const flags = missing.map((name) => `--allow-${name}`).join(" ");
    console.error(`Ignoring ${id}: it needs ${flags}`);
  }
  let expected: Checksum | undefined;
  for (const [who, contender] of Object.entries({ Cloister: ours, ...peers })) {
    const name = `${id} ${who}`;
    Deno.bench({
      name,
      group: groupName(work, target),
      baseline: who === "Cloister",
      ignore: ignore || missing.length > 0,
      warmup: 1,
      n: samples - 1, // Deno times one run more than `n`.
      async fn(timer) {
        if (running !== name) await releaseFixtures();
        running = name;
        const checksum = await contender(timer);
        expected ??= checksum;
        if (checksum !== expected) {
          throw new Error(`${name} computed ${checksum}, but an earlier run computed ${expected}`);
        }
      },
    });
  }
}

let running = "";
const releases: (() => unknown)[] = [];

/**
 * A value that is made on first use and dropped when the next contender starts, so that a filtered
 * run builds only what it needs and nobody is timed beside another's heap or threads. When the file
 * ends, only the synchronous part of `dispose` runs.
 */
export function fixture<T>(make: () => T, dispose?: (value: T) => unknown): () => T {
  let held: { value: T } | undefined;
  return () => {
    if (held) return held.value;
    const value = make();
    held = { value };
    releases.push(() => {
      held = undefined;
      return dispose?.(value);
    });
    return value;
  };
}

async function releaseFixtures(): Promise<void> {
  while (releases.length > 0) await releases.pop()!();
}

addEventListener("unload", () => {
  while (releases.length > 0) releases.pop()!();
});

/** Times `work`, which is synchronous, and returns its result. */
export function timed<R>(timer: Deno.BenchContext, work: () => R): R {
  timer.start();
  const result = work();
  timer.end();
  return result;
}

/** Times `work` until its promise settles, and returns its result. */
export async function timedAsync<R>(timer: Deno.BenchContext, work: () => Promise<R>): Promise<R> {
  timer.start();
  const result = await work();
  timer.end();
  return result;
}

/** A contender that times `work` on what `prepare` built once. */
export function prepared<T>(prepare: () => T, work: (input: T) => Checksum): Contender {
  const input = fixture(prepare);
  return (timer) => {
    const value = input();
    return timed(timer, () => work(value));
  };
}
