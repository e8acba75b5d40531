// The report as text and as Markdown: a table a suite, and a line an id. There is a column for each
// implementation on Deno, and then one for each runtime.

import type { Result } from "../../spec/tools/runner/run.ts";

type Status = Result["status"];

/** The runtime that runs every pair. */
export const HOME = "Deno";

/** One contract against one implementation, on one runtime. */
export interface Row {
  suite: string;
  implementation: string;
  runtime: string;
  id: string;
  statement: string;
  origin: string;
  status: Status;
  cases: number;
  failure?: string;
}

/** An id that has several contracts shows the first of these that any of them has. */
const MARKS: [Status, string][] = [
  ["fail", "FAIL"],
  ["ignored", "skip"],
  ["pass", "pass"],
  ["not applicable", "n/a"],
];

interface Table {
  suite: string;
  columns: string[];
  lines: { id: string; marks: string[]; statements: string[] }[];
}

const byNumber = new Intl.Collator("en", { numeric: true }).compare;

function markOf(rows: readonly Row[]): string {
  return MARKS.find(([status]) => rows.some((row) => row.status === status))?.[1] ?? "n/a";
}

function tablesOf(rows: readonly Row[]): Table[] {
  const runtimes = [...new Set(rows.map((row) => `on ${row.runtime}`))];
  const isIn = (column: string) => (row: Row) =>
    column === `on ${row.runtime}` || (row.runtime === HOME && column === row.implementation);
  return [...Map.groupBy(rows, (row) => row.suite)].map(([suite, ofSuite]) => {
    const atHome = ofSuite.filter((row) => row.runtime === HOME);
    const columns = [...new Set(atHome.map((row) => row.implementation)), ...runtimes];
    const lines = [...Map.groupBy(ofSuite, (row) => row.id)].map(([id, ofId]) => ({
      id,
      marks: columns.map((column) => markOf(ofId.filter(isIn(column)))),
      statements: [...new Set(ofId.map((row) => row.statement))],
    }));
    return { suite, columns, lines: lines.sort((a, b) => byNumber(a.id, b.id)) };
  });
}

function summaryOf(rows: readonly Row[]): string {
  const count = (status: Status) => rows.filter((row) => row.status === status).length;
  const cases = rows.reduce((sum, row) => sum + row.cases, 0);
  return `${count("pass")} passed, ${count("fail")} failed, ${count("ignored")} skipped and ` +
    `${count("not applicable")} not applicable, in ${cases} cases.`;
}

/** Columns are numbered, since names would make the table wider than a terminal. */
export function toText(rows: readonly Row[]): string {
  const line = (first: string, cells: unknown[]) =>
    (first.padEnd(8) + cells.map((cell) => String(cell).padEnd(5)).join("")).trimEnd();
  const tables = tablesOf(rows).map(({ suite, columns, lines }) =>
    [
      suite,
      ...columns.map((name, i) => `${String(i + 1).padStart(4)}  ${name}`),
      "",
      line("", columns.map((_, i) => i + 1)),
      ...lines.map(({ id, marks }) => line(id, marks)),
    ].join("\n")
  );
  return [...tables, ...rows.flatMap((row) => row.failure ?? []), summaryOf(rows)].join("\n\n");
}

export function toMarkdown(rows: readonly Row[]): string {
  const escape = (text: string) => text.replace(/[\\`*_<>[\]|&]/g, "\\$&").replace(/\s+/g, " ");
  const line = (cells: string[]) => `| ${cells.map(escape).join(" | ")} |`;
  const tables = tablesOf(rows).map(({ suite, columns, lines }) => {
    const heads = ["Contract", ...columns, "Statement"];
    return [
      `## ${escape(suite)}\n`,
      line(heads),
      line(heads.map(() => "---")),
      ...lines.map(({ id, marks, statements }) => line([id, ...marks, statements.join(" ")])),
    ].join("\n");
  });
  const failures = rows.flatMap((row) => row.failure?.replace(/^/gm, "    ") ?? []);
  const sections = [...tables, ...failures.length > 0 ? ["## Failures", ...failures] : []];
  return `${["# Conformance report", summaryOf(rows), ...sections].join("\n\n")}\n`;
}
