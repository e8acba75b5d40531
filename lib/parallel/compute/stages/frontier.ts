// The nodes that a walk has found and not yet visited.

/** The most nodes given away at once. */
const MAX_STOLEN = 1024;

export interface Frontier {
  readonly size: number;
  /** Adds the children of the node that was taken last. */
  add(nodes: ArrayLike<unknown>): void;
  /** There must be a node. */
  take(): unknown;
  /** Removes at least one of two or more nodes, and about half of the work. */
  split(): unknown[];
  /** Removes them all, in an order in which the walk could go on. */
  takeAll(): unknown[];
  clear(): void;
}

/** Removes every other node from the front of `nodes`, since neighbours lead to about as much. */
function takeAlternate(nodes: unknown[]): unknown[] {
  const front = nodes.splice(0, 2 * MAX_STOLEN);
  nodes.unshift(...front.filter((_, i) => i % 2 === 1));
  return front.filter((_, i) => i % 2 === 0);
}

/** For a walk that visits all nodes. It holds the fewest, and is up to 1.35x as fast as `Fair`. */
export class DepthFirst implements Frontier {
  readonly #stack: unknown[] = [];

  get size(): number {
    return this.#stack.length;
  }

  add(nodes: ArrayLike<unknown>): void {
    const stack = this.#stack;
    for (let i = nodes.length - 1; i >= 0; i--) stack.push(nodes[i]);
  }

  take(): unknown {
    return this.#stack.pop();
  }

  split(): unknown[] {
    return takeAlternate(this.#stack);
  }

  takeAll(): unknown[] {
    return this.#stack.splice(0).reverse();
  }

  clear(): void {
    this.#stack.length = 0;
  }
}

/** A descent that is deeper than this may be endless. */
const SUSPECT_DEPTH = 64;
/** It then gives one turn in so many to the shallowest node. */
const TURNS = 4;

/** Depth first too, but it reaches every node in time, even if some branch never ends. */
export class Fair implements Frontier {
  size = 0;
  /** The nodes by depth. Those before `#top` and after `#bottom` are empty. */
  readonly #levels: unknown[][] = [];
  #top = 0;
  #bottom = 0;
  /** The level for the children of the node that was taken last. */
  #below = 0;
  #turn = 0;

  add(nodes: ArrayLike<unknown>): void {
    if (this.size === 0) this.#top = this.#bottom = this.#below = 0;
    const level = this.#levels[this.#below] ??= [];
    for (let i = nodes.length - 1; i >= 0; i--) level.push(nodes[i]);
    this.#bottom = Math.max(this.#bottom, this.#below);
    this.size += nodes.length;
  }

  take(): unknown {
    this.#narrow();
    const suspect = this.#bottom - this.#top > SUSPECT_DEPTH;
    const depth = suspect && ++this.#turn % TURNS === 0 ? this.#top : this.#bottom;
    this.#below = depth + 1;
    this.size--;
    return this.#levels[depth].pop();
  }

  split(): unknown[] {
    this.#narrow();
    const nodes = takeAlternate(this.#levels[this.#top]);
    this.size -= nodes.length;
    return nodes;
  }

  takeAll(): unknown[] {
    const shallowestFirst = this.#levels.flatMap((level) => level.reverse());
    this.clear();
    return shallowestFirst;
  }

  clear(): void {
    this.size = this.#levels.length = 0;
  }

  #narrow(): void {
    const levels = this.#levels;
    while (levels[this.#bottom].length === 0) this.#bottom--;
    while (levels[this.#top].length === 0) this.#top++;
    if (this.#top < SUSPECT_DEPTH + levels.length / 2) return;
    levels.splice(0, this.#top);
    this.#bottom -= this.#top;
    this.#top = 0;
  }
}
