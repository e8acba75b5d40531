import { assert } from "../../../spec/deps.ts";

export const MB = 2 ** 20;

/** Runs `work`, which moves far more than `limit` MB, and checks that the process never grows so. */
export async function within(
  limit: number,
  name: string,
  work: () => Promise<unknown>,
): Promise<void> {
  const before = Deno.memoryUsage().rss;
  let peak = before;
  const measure = () => peak = Math.max(peak, Deno.memoryUsage().rss);
  const timer = setInterval(measure, 5);
  await work().finally(() => clearInterval(timer));
  const grown = (measure() - before) / MB;
  assert(grown < limit, `${name} took ${Math.round(grown)} MB`);
}
