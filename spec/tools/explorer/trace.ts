// A run as a table, with a column for each thread and time running down.

import { layOut } from "../checker/table.ts";
import { mayLoad } from "../runner/platform.ts";
import type { Run } from "./crew.ts";
import { revive, type Row } from "./protocol.ts";
import type { Rules } from "./schedule.ts";

const MOST_TURNS = 24;
const WIDEST_SOURCE = 72;

function count(n: number, one: string, many: string): string {
  return `${n} ${n === 1 ? one : many}`;
}

/** What went wrong, in a sentence. */
export function summarize({ verdict, culprit, thrown, stalled }: Run, rules: Rules): string {
  const who = typeof culprit === "number" ? `thread ${culprit}` : culprit;
  if (verdict === "ok") return "The run passed";
  if (verdict === "failed") {
    const error = revive(thrown!);
    return `Failed: ${who} threw ${error instanceof Error ? error : Deno.inspect(error)}`;
  }
  if (stalled) return `Hang: ${who} ran for seconds without using shared memory`;
  if (verdict === "hang") {
    return `Hang: ${who ?? "the run"} did not end within ${rules.steps} steps`;
  }
  const unless = rules.timeouts === "never" ? ", unless by a time-out" : "";
  return `Deadlock: nothing can wake ${who ?? "the threads that are left"}${unless}`;
}

/** The lines of a module, if they can be had without the network or a prompt. */
function linesOf(url: string): string[] {
  if (!url.startsWith("file:") || !mayLoad(url)) return [];
  try {
    return Deno.readTextFileSync(new URL(url)).split("\n");
  } catch {
    return [];
  }
}

function describeSource([url, line]: NonNullable<Row["source"]>): string {
  const file = url.startsWith("data:")
    ? "line "
    : `${url.replace(/[?#].*/, "").split("/").at(-1)}:`;
  const code = linesOf(url)[line - 1]?.trim() ?? "";
  const shown = code.length > WIDEST_SOURCE ? `${code.slice(0, WIDEST_SOURCE - 3)}...` : code;
  return `  ${decodeURIComponent(file)}${line}  ${shown}`.trimEnd();
}

/** The steps of one turn, with the source of those on either side of a switch. */
function describeTurn(rows: readonly Row[], resumes: boolean): string[] {
  const located = rows.filter((row) => row.source !== undefined);
  const marked = [located.at(-1), resumes ? located[0] : undefined];
  return rows.flatMap((row) =>
    marked.includes(row) ? [row.text, describeSource(row.source!)] : [row.text]
  );
}

export function formatTrace(run: Run, rules: Rules, threads: number, schedule: string): string {
  const columns = Array.from({ length: threads }, (_, thread) => thread);
  const turns = [...Map.groupBy(run.rows.toSorted((a, b) => a.turn - b.turn), (row) => row.turn)];
  const table = [columns.map((thread) => `thread ${thread}`)];
  for (const [index, [, rows]] of turns.slice(0, MOST_TURNS).entries()) {
    for (const line of describeTurn(rows, index > 0)) {
      table.push(columns.map((thread) => thread === rows[0].thread ? line : ""));
    }
  }
  if (turns.length > MOST_TURNS) table.push(columns.map(() => "(and so on)"));
  const preemptions = count(run.preemptions, "preemption", "preemptions");
  return [
    summarize(run, rules),
    ...(turns.length > 0 ? [layOut(table)] : []),
    `Schedule ${schedule}, with ${preemptions}`,
  ].join("\n\n");
}
