/** What a program of this benchmark is, and what the programs share. */

import { readdirSync, readFileSync } from "node:fs";

/**
 * Runs `task`, an export of the module at `url`, on a piscina pool with as many threads as ours.
 * Give it buffers rather than typed arrays: on Deno it takes seconds to send a long one.
 */
export interface Pool {
  readonly threads: number;
  run<I, R>(url: string, task: (input: I) => R, input: I): Promise<Awaited<R>>;
}

/** Several ways to get one result from one input. Each is timed whole. */
export interface Program<Input, Result> {
  /** The work, as the table names it. */
  readonly work: string;
  /** The wanted ratio of the plain loop's time to ours. */
  readonly target?: number;
  input(): Input;
  /** Removes what `input` made outside this process. */
  cleanUp?(input: Input): void;
  /** What a user would write from the guide. */
  ours(input: Input): Promise<Result>;
  plain(input: Input): Result | Promise<Result>;
  /** The part of ours that one thread must do, where the runtime does it off the calling thread. */
  serial?(input: Input): Promise<unknown>;
  /** The time of that part, for a program that runs in a process of its own. */
  serialMs?(input: Input): number;
  /** Chunked by hand. */
  piscina?(input: Input, pool: Pool): Promise<Result>;
  /** Further contenders, by the names that the table gives them. */
  readonly others?: Record<string, Program<Input, Result>["plain"]>;
  /** Sums a result up, after the clock has stopped. All must agree, but for rounding. */
  checksum(result: Result): number;
}

export function program<Input, Result>(definition: Program<Input, Result>): Program<Input, Result> {
  return definition;
}

export type Bounds = [start: number, end: number];

/** Cuts 0..size-1 into four chunks a thread, which evens out their times at little cost. */
export function chunks(size: number, { threads }: Pool): Bounds[] {
  const edge = (chunk: number) => Math.floor(size * chunk / (4 * threads));
  return Array.from({ length: 4 * threads }, (_, chunk) => [edge(chunk), edge(chunk + 1)]);
}

export function total(numbers: Iterable<number>): number {
  let sum = 0;
  for (const number of numbers) sum += number;
  return sum;
}

/** Adds up the values of equal keys. */
export function mergeTotals(maps: Map<string, number>[]): Map<string, number> {
  const [merged, ...rest] = maps;
  for (const map of rest) {
    for (const [key, value] of map) merged.set(key, (merged.get(key) ?? 0) + value);
  }
  return merged;
}

export function checksumOfTotals(totals: Iterable<[string, number]>): number {
  return total(Array.from(totals, ([key, value]) => (1 + key.length) * value ** 2));
}

/** The project's manual, repeated to at least `length` characters. */
export function prose(length: number): string {
  const docs = new URL("../../docs/", import.meta.url);
  const text = readdirSync(docs, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md")).sort()
    .map((name) => readFileSync(new URL(name, docs), "utf8").replace(/ +/g, " ")).join("");
  return text.repeat(Math.ceil(length / text.length));
}
