// The report as text and as Markdown: a table a suite, a line an id, a column an implementation.

import type { Result } from "../../spec/runner/run.ts";

type Status = Result["status"];

/** One contract against one implementation. */
export interface Row {
  suite: string;
  implementation: string;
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
  implementations: string[];
  lines: { id: string; marks: string[]; statements: string[] }[];
}

const byNumber = new Intl.Collator("en", { numeric: true }).compare;

function markOf(rows: readonly Row[]): string {
  return MARKS.find(([status]) => rows.some((row) => row.status === status))?.[1] ?? "";
}

function tablesOf(rows: readonly Row[]): Table[] {
  return [...Map.groupBy(rows, (row) => row.suite)].map(([suite, ofSuite]) => {
    const implementations = [...new Set(ofSuite.map((row) => row.implementation))];
    const lines = [...Map.groupBy(ofSuite, (row) => row.id)].map(([id, ofId]) => ({
      id,
      marks: implementations.map((name) =>
        markOf(ofId.filter((row) => row.implementation === name))
      ),
      statements: [...new Set(ofId.map((row) => row.statement))],
    }));
    return { suite, implementations, lines: lines.sort((a, b) => byNumber(a.id, b.id)) };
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
  const tables = tablesOf(rows).map(({ suite, implementations, lines }) =>
    [
      suite,
      ...implementations.map((name, i) => `${String(i + 1).padStart(4)}  ${name}`),
      "",
      line("", implementations.map((_, i) => i + 1)),
      ...lines.map(({ id, marks }) => line(id, marks)),
    ].join("\n")
  );
  return [...tables, ...rows.flatMap((row) => row.failure ?? []), summaryOf(rows)].join("\n\n");
}

export function toMarkdown(rows: readonly Row[]): string {
  const escape = (text: string) => text.replace(/[\\`*_<>[\]|&]/g, "\\$&").replace(/\s+/g, " ");
  const line = (cells: string[]) => `| ${cells.map(escape).join(" | ")} |`;
  const tables = tablesOf(rows).map(({ suite, implementations, lines }) => {
    const heads = ["Contract", ...implementations, "Statement"];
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
