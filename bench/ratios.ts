/**
 * Prints the ratio of some rows, for tuning: `deno task bench:row map-1m-get search`.
 * Each argument is a row's id or the start of one, from its area on.
 */

import { formatRatio, formatTime, isMet, resultsOf, runRows } from "./support/results.ts";

if (Deno.args.length === 0) {
  console.error("Usage: deno task bench:row ID...   (an id such as map-1m-get, or map-1m, or map)");
  Deno.exit(2);
}

for (const prefix of Deno.args) {
  const results = resultsOf(await runRows(prefix));
  if (results.length === 0) throw new Error(`No row that can run here has an id like "${prefix}"`);
  for (const result of results) {
    const { id, ratio, target, ours, peers } = result;
    const verdict = `${isMet(result) ? "meets " : "MISSES"} ${target}x`;
    const times = [{ name: "ours", time: ours }, ...peers]
      .map(({ name, time }) => `${name} ${formatTime(time)}`).join(", ");
    console.log(`${id.padEnd(22)}${formatRatio(ratio).padStart(7)}  ${verdict.padEnd(13)}${times}`);
  }
}
