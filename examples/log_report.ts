/**
 * Reports on web server logs in the Common or Combined Log Format, as Apache and nginx write them.
 * The files may be gzipped, and of any size. With none, it reads standard input.
 *
 *     deno run -R examples/log_report.ts access.log access.log.*.gz
 */

import { parallel, readLines } from "../mod.ts";

const TOP = 10;

interface Totals {
  requests: number;
  errors: number;
  bytes: number;
}

/** A task. What it throws fails the run, with the file and the line in its stack. */
function totalsOf(line: string): [path: string, totals: Totals] {
  const match = /^\S+ \S+ .*?\[[^\]]+\] "((?:[^"\\]|\\.)*)" (\d{3}) (\d+|-)/.exec(line);
  if (match === null) throw new SyntaxError("The line is not in the Common Log Format");
  const [, request, status, bytes] = match;
  const path = request.split(" ")[1]?.split("?")[0] ?? "(bad request)";
  return [path, { requests: 1, errors: Number(status) >= 400 ? 1 : 0, bytes: Number(bytes) || 0 }];
}

function add(a: Totals, b: Totals): Totals {
  return {
    requests: a.requests + b.requests,
    errors: a.errors + b.errors,
    bytes: a.bytes + b.bytes,
  };
}

const byPath = await parallel(readLines(Deno.args.length > 0 ? Deno.args : Deno.stdin.readable))
  .filter((line) => line.trim() !== "")
  .map(totalsOf)
  .reduceByKey(add);

const rows = byPath.toArray().sort(([, a], [, b]) => b.requests - a.requests);
const all = rows.map(([, totals]) => totals).reduce(add, { requests: 0, errors: 0, bytes: 0 });
console.log("requests\terrors\tbytes\tpath");
for (
  const [path, { requests, errors, bytes }] of [...rows.slice(0, TOP), ["(all)", all] as const]
) {
  // A log holds what clients sent, which must not reach a terminal as control codes.
  console.log(`${requests}\t${errors}\t${bytes}\t${path.replace(/\p{Cc}/gu, "?")}`);
}
