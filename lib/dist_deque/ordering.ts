import { checkChoice } from "../internal/arguments.ts";

/** The order of iteration over a deque. */
export const Ordering: {
  /** Any order: do not rely on it. */
  readonly NONE: "NONE";
  /** Front to back. */
  readonly FIFO: "FIFO";
  /** Back to front. */
  readonly LIFO: "LIFO";
} = Object.freeze({ NONE: "NONE", FIFO: "FIFO", LIFO: "LIFO" });

/** The order of iteration over a deque. */
export type Ordering = "NONE" | "FIFO" | "LIFO";

const ORDERINGS: readonly Ordering[] = Object.values(Ordering);

export function checkOrdering(action: string, order: unknown): void {
  checkChoice(action, "order", order, ORDERINGS);
}
