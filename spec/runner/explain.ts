const FOREIGN_FRAME = /^\s+at .*(ext:|node:|\/fast-check\/|\/deno-std\/|\/spec\/runner\/)/;

/** An error as text, without the stack frames of Deno, the runner and its libraries. */
export function explain(error: unknown): string {
  return Deno.inspect(error).split("\n").filter((line) => !FOREIGN_FRAME.test(line)).join("\n");
}
