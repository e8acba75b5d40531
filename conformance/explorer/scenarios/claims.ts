// Threads divide a range among themselves: each index is claimed once.

import { claim, type Claims, newClaims } from "../../../lib/sync/claims.ts";

export const url = import.meta.url;

export interface Division {
  size: number;
  steals: boolean;
  /** How many indices each thread asks for at a time. */
  counts: number[];
}

type State = Division & { claims: Claims };

export function setup(division: Division): State {
  const { size, steals, counts } = division;
  return { ...division, claims: newClaims(size, counts.length, steals) };
}

export const threads = [0, 1, 2].map((thread) => ({ claims, counts }: State) => {
  const claimed: number[] = [];
  for (let interval; (interval = claim(claims, thread, counts[thread])) !== undefined;) {
    for (let index = interval[0]; index < interval[1]; index++) claimed.push(index);
  }
  return claimed;
});

export function check({ size }: State, results: number[][]): void {
  const all = results.flat().sort((a, b) => a - b);
  if (all.length === size && all.every((index, i) => index === i)) return;
  throw new Error(`The claims are ${JSON.stringify(results)}`);
}
