import { consoleForm, RUNTIME } from "./platform.ts";

const FOREIGN_FRAME = /^\s+at .*(ext:|node:|\/fast-check\/|\/deno-std\/|\/spec\/runner\/)/;

/** An error as text, without the stack frames of the runtime, the runner and its libraries. */
export function explain(error: unknown): string {
  const text = RUNTIME === "browser" && error instanceof Error
    ? `${error}\n${error.stack?.replace(`${error}\n`, "")}`
    : consoleForm(error);
  return text.split("\n").filter((line) => !FOREIGN_FRAME.test(line)).join("\n");
}
