// Places in the order of a run's results. Work that is split below an element needs places that the
// source does not have. They are never compared: each partial result starts where another ends.

/** An index of the source, which is the place before that element, or a place inside an element. */
export type Position = number | `${number}:${string}`;

/** From `start` up to `end`. */
export interface Extent {
  readonly start: Position;
  readonly end: Position;
}

let thread: string | undefined;
let made = 0;

/** A place inside element `index` that no other thread, on any machine, has named. */
export function newPosition(index: number): Position {
  thread ??= crypto.getRandomValues(new Uint32Array(2)).join(".");
  return `${index}:${thread}.${made++}`;
}

/** The element that `position` is before or inside. */
export function indexAt(position: Position): number {
  return typeof position === "number" ? position : parseInt(position);
}

/** Puts `extents` into the longest groups in which each starts where the last has ended. */
export function adjacentGroups<E extends Extent>(extents: readonly E[]): E[][] {
  const byStart = new Map(extents.map((extent) => [extent.start, extent]));
  const ends = new Set(extents.map(({ end }) => end));
  return extents.filter(({ start }) => !ends.has(start)).map((first) => {
    const group = [first];
    for (let next; (next = byStart.get(group.at(-1)!.end));) group.push(next);
    return group;
  });
}
