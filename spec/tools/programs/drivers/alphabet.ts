// The elements that a program's numbers stand for. Some are long, so that a collection allocates,
// grows and reuses memory, and so that a thread can be switched halfway through one.

import type { EltType } from "../../../../lib/codec/elt_type.ts";
import { nth, numberOf } from "../../support/elements.ts";
import { same } from "../../support/exact.ts";

/** The numbers below this fill a collection before a program starts, and are all short. */
export const FIRST_FRESH = 1000;

const PADDINGS = [0, 0, 24, 1500];
const LETTERS = "abcdefghijklmnopqrstuvwxyz";

function textOf(n: number): string {
  const length = n < FIRST_FRESH ? 0 : PADDINGS[n % PADDINGS.length];
  return `${n}:${LETTERS[n % LETTERS.length].repeat(length)}`;
}

export function elementOf(eltType: EltType | undefined, n: number): unknown {
  switch (eltType ?? "value") {
    case "string":
      return textOf(n);
    case "bytes":
      return new TextEncoder().encode(textOf(n));
    case "value":
      return [n, textOf(n), { n, text: textOf(n) }][n % 3];
    default:
      return nth(eltType, n);
  }
}

/** The inverse of `elementOf`. Anything else, such as a torn element, is `NaN`. */
export function decode(eltType: EltType | undefined, elt: unknown): number {
  let n: number;
  if (typeof elt === "string") n = parseInt(elt, 10);
  else if (elt instanceof Uint8Array) n = parseInt(String.fromCharCode(...elt.subarray(0, 9)), 10);
  else n = typeof elt === "object" ? Number(Object(elt).n) : numberOf(eltType, elt);
  return Number.isInteger(n) && same(elementOf(eltType, n), elt) ? n : NaN;
}

export function upTo(length: number): number[] {
  return Array.from({ length }, (_, n) => n);
}
