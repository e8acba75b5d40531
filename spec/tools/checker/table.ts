import { describe } from "../../../lib/internal/arguments.ts";
import { checkHistory, type History, isOpen, type Operation } from "./history.ts";

/**
 * A history as a table, with a column a thread and time running down. An operation that others
 * overlap is drawn from its call to its result; `?` is an unknown outcome.
 *
 * ```text
 * | thread 0           | thread 1   |
 * | ------------------ | ---------- |
 * | pushBack(1) → true |            |
 * | popFront()         |            |
 * | :                  | popFront() |
 * | → [ true, 1 ]      | :          |
 * ```
 */
export function formatHistory(history: History): string {
  checkHistory("format a history", history);
  const clients = [...new Set(history.map(({ client }) => client))]
    .sort((a, b) => String(a).localeCompare(String(b), "en", { numeric: true }));
  const events = history.flatMap((operation) => {
    const call = { operation, time: operation.call, returns: false };
    return isOpen(operation)
      ? [call]
      : [call, { operation, time: operation.return, returns: true }];
  }).sort((a, b) => a.time - b.time || Number(a.returns) - Number(b.returns));

  const rows = [clients.map((client) => `thread ${client}`)];
  const running = new Set<Operation>();
  for (let i = 0; i < events.length; i++) {
    const { operation, returns } = events[i];
    const result = `→ ${isOpen(operation) ? "?" : describe(operation.output)}`;
    let text = returns ? result : formatInput(operation.input);
    if (returns) {
      running.delete(operation);
    } else if (isOpen(operation) || events[i + 1].operation === operation) {
      text += ` ${result}`;
      if (!isOpen(operation)) i++;
    } else {
      running.add(operation);
    }
    const busy = [...running].map(({ client }) => client);
    rows.push(clients.map((c) => c === operation.client ? text : busy.includes(c) ? ":" : ""));
  }
  return layOut(rows);
}

/** `["set", 1, 2]` reads as `set(1, 2)`. */
function formatInput(input: unknown): string {
  if (!Array.isArray(input) || typeof input[0] !== "string") return describe(input);
  return `${input[0]}(${input.slice(1).map(describe).join(", ")})`;
}

/** A table with the first row as its head. */
export function layOut([head, ...body]: string[][]): string {
  const widths = head.map((title, column) =>
    body.reduce((widest, row) => Math.max(widest, row[column].length), title.length)
  );
  return [head, widths.map((width) => "-".repeat(width)), ...body]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}
