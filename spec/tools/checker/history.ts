import { describe } from "../../../lib/internal/arguments.ts";

/** One call, as its client saw it. */
export interface Operation<I = unknown, O = unknown> {
  /** The thread or connection that made the call. */
  client: number | string;
  /** What was asked. Inputs that are equal as plain data must mean the same. */
  input: I;
  /** What came back: `undefined` if the outcome is unknown. */
  output?: O | undefined;
  /** A time no later than the start of the call. */
  call: number;
  /** A time no earlier than its end: `Infinity` if the outcome is unknown. */
  return: number;
}

/** The operations of all clients, in any order. Two that share an instant overlap. */
export type History<I = unknown, O = unknown> = readonly Operation<I, O>[];

/** The sequential behaviour that a history is judged against. */
export interface Model<S, I = unknown, O = unknown> {
  /** The state before any operation. */
  init(): S;
  /**
   * Whether `input` may give `output` in `state`, and the state after it. It must leave `state`
   * as it is, and accept the `undefined` output of an operation whose outcome is unknown.
   */
  step(state: S, input: I, output: O | undefined): readonly [legal: boolean, next: S];
  /** Text that is equal for two states only if they behave alike. */
  key(state: S): string;
  /** What the whole history says in advance. It shortens the search, and may be left out. */
  hints?(history: History<I, O>): Hints<S, I, O>;
}

/** Short cuts for one history. Neither may change its verdict. */
export interface Hints<S, I, O> {
  /** An operation to search for in place of each of the history's. */
  history?: History<I, O>;
  /** The model's `step`, which may also refuse a step that cannot end in a linearization. */
  step?: Model<S, I, O>["step"];
}

/** Whether an operation may have taken effect at any time after its call, or never. */
export function isOpen(operation: Pick<Operation, "output" | "return">): boolean {
  return operation.return === Infinity && operation.output === undefined;
}

/** Throws unless `history` is an array of operations that each end no earlier than they start. */
export function checkHistory(action: string, history: History): void {
  if (!Array.isArray(history)) {
    throw new TypeError(
      `Cannot ${action}: history must be an array, received ${describe(history)}`,
    );
  }
  for (const [index, operation] of history.entries()) {
    const timed = typeof operation?.call === "number" && typeof operation.return === "number";
    if (timed && Number.isFinite(operation.call) && operation.call <= operation.return) continue;
    throw new (timed ? RangeError : TypeError)(
      `Cannot ${action}: operation ${index} needs a finite call time and a return time ` +
        `no earlier, received ${describe(operation)}`,
    );
  }
}

/** How many operations began while a completed operation of another client was running. */
export function countOverlaps(history: History): number {
  checkHistory("count overlaps", history);
  let running: Operation[] = [];
  let overlaps = 0;
  for (const operation of history.toSorted((a, b) => a.call - b.call)) {
    running = running.filter((other) => other.return >= operation.call);
    if (running.some((other) => other.client !== operation.client)) overlaps++;
    if (operation.return !== Infinity) running.push(operation);
  }
  return overlaps;
}

/** Equality by value for arrays and plain objects, and `Object.is` for the rest. */
export function sameData(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, i) => sameData(item, b[i]));
  }
  return isPlain(a) && isPlain(b) && sameData(Object.entries(a), Object.entries(b));
}

function isPlain(value: unknown): value is object {
  return typeof value === "object" && value !== null &&
    Object.getPrototypeOf(value) === Object.prototype;
}
