/** Finds the `ts` blocks of Markdown and of JSDoc, and what their comments say that they print. */

export interface Block {
  /** The line of its opening fence, from 1. */
  readonly line: number;
  readonly code: string;
}

/** A fence may be indented, quoted, or inside a JSDoc comment. Its lines repeat what precedes it. */
const BLOCK = /^([ >*]*)```ts\n([^]*?)^\1```/gm;
const STRING = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`/g;

export function blocksIn(text: string): Block[] {
  return [...text.matchAll(BLOCK)].map(({ 1: margin, 2: body, index }) => ({
    line: text.slice(0, index).split("\n").length,
    code: body.split("\n").map((line) => line.slice(margin.length)).join("\n"),
  }));
}

/** The comment after each `console.log(...)` that has one, by the line on which the call starts. */
export function claimsIn(code: string): Map<number, string> {
  const claims = new Map<number, string>();
  let start: number | undefined, depth = 0;
  for (const [i, line] of code.split("\n").entries()) {
    const [statement] = line.replace(STRING, (text) => " ".repeat(text.length)).split("//");
    const call = start === undefined ? statement.indexOf("console.log(") : 0;
    if (call < 0) continue;
    start ??= i + 1;
    for (const char of statement.slice(call)) depth += Number(char === "(") - Number(char === ")");
    if (depth > 0) continue;
    if (line.length > statement.length) {
      claims.set(start, line.slice(statement.length + 2).trim());
    }
    [start, depth] = [undefined, 0];
  }
  return claims;
}

/** Says how the output of a block, run after mark_output.ts, differs from its comments. */
export function falseClaims(code: string, stdout: string): string[] {
  const outputs = Map.groupBy(stdout.matchAll(/^<<(\d+)\n([^]*?)\n>>$/gm), ([, line]) => +line);
  const bare = (text: string) => text.replace(/\s/g, "");
  return [...claimsIn(code)].flatMap(([line, claim]) => {
    const printed = outputs.get(line)?.map(([, , text]) => text).join(", ");
    if (printed !== undefined && bare(printed) === bare(claim)) return [];
    return `Line ${line} of the block says ${claim}, but printed ${printed ?? "nothing"}`;
  });
}
