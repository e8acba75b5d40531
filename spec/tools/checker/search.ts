// Wing and Gong's search: place next any operation that no unplaced one returned before, and back
// up when the model refuses. With Lowe's memoisation, a set of placed operations and a state is
// explored once, whatever order led to it.
//
// An open operation (one of unknown outcome) fits almost anywhere, so three rules contain them:
// - Of two configurations that differ only in the open operations they spent, the one that spent
//   a subset can do all that the other can. The other is dropped.
// - Open operations with equal inputs are interchangeable, so they are spent in call order.
// - Configurations that spent the fewest, for how far they have come, are explored first.

import { type History, isOpen, type Model, sameData } from "./history.ts";

/** Past this many remembered configurations (about 1 GB) the search gives up. */
const MAX_CONFIGURATIONS = 2_000_000;

export interface Outcome {
  verdict: "ok" | "illegal" | "unknown";
  /** Indices into the history: a linearization, or else the longest legal beginning found. */
  order: number[];
  explored: number;
}

/** The completed operations that are still to place: `ready`, and all from `waiting` on. */
interface Frontier {
  /** Positions in call order of those that may come next. */
  ready: number[];
  waiting: number;
  /** The earliest return among `ready`. Nothing called later may come next. */
  horizon: number;
  id: string;
}

interface Configuration<S> {
  frontier: Frontier;
  state: S;
  /** A bit for each open operation placed. */
  spent: bigint;
  spentCount: number;
  /** Whether a configuration found later makes this one needless. */
  dropped: boolean;
  /** Whether only its open operations are left to try. */
  triedCompleted: boolean;
  parent: Configuration<S> | undefined;
  /** The history index of the operation that led here from `parent`. */
  placed: number;
}

interface Entry<I, O> {
  index: number;
  input: I;
  output: O | undefined;
  call: number;
  return: number;
}

interface OpenEntry<I, O> extends Entry<I, O> {
  bit: bigint;
  /** The bit of the previous open operation with an equal input, or 0. */
  twin: bigint;
}

export class Search<S, I, O> {
  readonly #model: Model<S, I, O>;
  readonly #completed: Entry<I, O>[] = [];
  readonly #open: OpenEntry<I, O>[] = [];
  readonly #seen = new Map<string, Configuration<S>[]>();
  /** Stacks of work, by how many more open operations were spent than `#fewestSpent`. */
  readonly #agenda: Configuration<S>[][] = [];
  /** By the number of completed operations placed. */
  readonly #fewestSpent: number[] = [];
  readonly #step: Model<S, I, O>["step"];
  #deepest: Configuration<S> | undefined;
  #explored = 0;

  constructor(model: Model<S, I, O>, history: History<I, O>) {
    this.#model = model;
    const hints = model.hints?.(history);
    this.#step = hints?.step ?? model.step.bind(model);
    const entries = (hints?.history ?? history).map((
      { input, output, call, return: end },
      index,
    ) => (
      { index, input, output, call, return: end }
    ));
    for (const entry of entries.sort((a, b) => a.call - b.call)) {
      if (isOpen(entry)) {
        const twin = this.#open.findLast(({ input }) => sameData(input, entry.input))?.bit ?? 0n;
        const bit = 1n << BigInt(this.#open.length);
        this.#open.push({ ...entry, bit, twin });
      } else {
        this.#completed.push(entry);
      }
    }
  }

  /** `deadline` is a time on the clock of `performance.now()`. */
  run(deadline: number): Outcome {
    this.#visit(undefined, -1, this.#frontier([], 0), this.#model.init());
    while (this.#deepest!.frontier.ready.length > 0) {
      const from = this.#agenda.find((stack) => stack.length > 0)?.pop();
      if (from === undefined) return this.#outcome("illegal");
      if (performance.now() >= deadline || this.#explored > MAX_CONFIGURATIONS) {
        return this.#outcome("unknown");
      }
      if (from.dropped) continue;
      if (from.triedCompleted) this.#placeOpen(from);
      else this.#placeCompleted(from);
    }
    return this.#outcome("ok");
  }

  #placeCompleted(from: Configuration<S>): void {
    const { ready, waiting } = from.frontier;
    // Backwards, so that the operation called first ends on top of the stack.
    for (let i = ready.length - 1; i >= 0; i--) {
      const { index, input, output } = this.#completed[ready[i]];
      const [legal, next] = this.#step(from.state, input, output);
      if (!legal) continue;
      this.#visit(from, index, this.#frontier(ready.toSpliced(i, 1), waiting), next);
    }
    from.triedCompleted = true;
    if (this.#open[0]?.call <= from.frontier.horizon) this.#schedule(from, 1);
  }

  #placeOpen(from: Configuration<S>): void {
    for (const { index, input, call, bit, twin } of this.#open) {
      if (call > from.frontier.horizon) break;
      if ((from.spent & (bit | twin)) !== twin) continue;
      const [legal, next] = this.#step(from.state, input, undefined);
      if (legal && next !== from.state) this.#visit(from, index, from.frontier, next, bit);
    }
  }

  /** Adds to `ready` every waiting operation that was called before any of them returned. */
  #frontier(ready: number[], waiting: number): Frontier {
    const completed = this.#completed;
    let horizon = Infinity;
    for (const position of ready) horizon = Math.min(horizon, completed[position].return);
    while (waiting < completed.length && completed[waiting].call <= horizon) {
      horizon = Math.min(horizon, completed[waiting].return);
      ready.push(waiting++);
    }
    return { ready, waiting, horizon, id: `${ready.join()};${waiting};` };
  }

  #visit(
    parent: Configuration<S> | undefined,
    placed: number,
    frontier: Frontier,
    state: S,
    bit = 0n,
  ): void {
    const spent = (parent?.spent ?? 0n) | bit;
    const key = frontier.id + this.#model.key(state);
    const rivals = this.#seen.get(key) ?? [];
    if (rivals.some((rival) => (rival.spent & spent) === rival.spent)) return;
    for (const rival of rivals) rival.dropped = (rival.spent & spent) === spent;

    const configuration: Configuration<S> = {
      frontier,
      state,
      spent,
      spentCount: (parent?.spentCount ?? 0) + (bit === 0n ? 0 : 1),
      dropped: false,
      triedCompleted: false,
      parent,
      placed,
    };
    this.#seen.set(key, rivals.filter((rival) => !rival.dropped).concat(configuration));
    this.#explored++;
    this.#schedule(configuration, 0);
  }

  #schedule(configuration: Configuration<S>, aboutToSpend: number): void {
    const { frontier, spentCount } = configuration;
    const depth = frontier.waiting - frontier.ready.length;
    if (depth === this.#fewestSpent.length) this.#deepest = configuration;
    this.#fewestSpent[depth] = Math.min(this.#fewestSpent[depth] ?? Infinity, spentCount);
    const excess = spentCount + aboutToSpend - this.#fewestSpent[depth];
    while (this.#agenda.length <= excess) this.#agenda.push([]);
    this.#agenda[excess].push(configuration);
  }

  #outcome(verdict: Outcome["verdict"]): Outcome {
    const order: number[] = [];
    for (let at = this.#deepest!; at.parent; at = at.parent) order.push(at.placed);
    return { verdict, order: order.reverse(), explored: this.#explored };
  }
}
