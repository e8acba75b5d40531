/** Programs of many short rounds, where what it costs to start and end a loop would show. */

import { coforall, forall, range, sharedArray } from "@cloister/cloister";
import { program, total } from "./program.ts";

const WIDTH = 640, STEPS = 300;

/** One row of a step of heat diffusion on a square plate. */
function diffuseRow(y: number, from: Float64Array, to: Float64Array, width: number): void {
  for (let i = y * width + 1, end = i + width - 2; i < end; i++) {
    to[i] = 0.2 * (from[i] + from[i - 1] + from[i + 1] + from[i - width] + from[i + width]);
  }
}

function heated(plates: Float64Array[]): Float64Array[] {
  return plates.map((plate) => plate.fill(1).fill(100, 0, WIDTH));
}

export const stencil = program({
  work: "A stencil by forall: 300 steps of about 1 ms",
  target: 1.3,
  input: () => [0, 1].map(() => sharedArray(Float64Array, WIDTH * WIDTH)),
  async ours(plates) {
    let [from, to] = heated(plates);
    for (let step = 0; step < STEPS; step++, [from, to] = [to, from]) {
      await forall(range(1, WIDTH - 2), diffuseRow, from, to, WIDTH);
    }
    return from;
  },
  plain(plates) {
    let [from, to] = heated(plates);
    for (let step = 0; step < STEPS; step++, [from, to] = [to, from]) {
      for (let y = 1; y < WIDTH - 1; y++) diffuseRow(y, from, to, WIDTH);
    }
    return from;
  },
  checksum: total,
});

async function repeat(round: () => Promise<unknown>): Promise<number> {
  for (let step = 0; step < STEPS; step++) await round();
  return STEPS;
}

export const emptyRounds = program({
  work: "300 empty rounds of forall over two shared arrays, against coforall",
  target: 1,
  input: () => [0, 1].map(() => sharedArray(Float64Array, 1000)),
  ours: ([a, b]) => repeat(() => forall(range(0, 999), (_i, _a, _b) => {}, a, b)),
  plain: ([a, b]) => repeat(() => coforall([0, 1], (_half, _a, _b) => {}, a, b)),
  checksum: Number,
});
