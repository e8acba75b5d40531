// Arbitraries for each element type.

import type { EltType } from "../../../lib/codec/elt_type.ts";
import { fc } from "../../deps.ts";
import { same } from "./exact.ts";

const codeUnit = fc.integer({ min: 0, max: 0xffff }).map((unit) => String.fromCharCode(unit));

const anyString = fc.oneof(
  fc.string(),
  fc.string({ unit: codeUnit }),
  fc.constantFrom("", "\0", "é", "😀", "\ud800", "a\udc00", "\ufeffa", "__proto__"),
  fc.tuple(fc.string({ unit: "binary", maxLength: 3 }), fc.nat(300)).map(([s, n]) => s.repeat(n)),
);

const anyNumber = fc.oneof(
  fc.double(),
  fc.integer(),
  fc.constantFrom(0, -0, NaN, Infinity, -Infinity, 2 ** 31, 0.1),
);

const anyBytes = fc.oneof(fc.uint8Array(), fc.uint8Array({ maxLength: 300, size: "max" }));

const leaf = fc.oneof(
  fc.constantFrom(undefined, null, true, false),
  anyNumber,
  anyString,
  fc.bigInt(),
  fc.date(),
  fc.oneof(fc.uint8Array(), fc.int16Array(), fc.float64Array(), fc.bigInt64Array()),
);

const anyValue = fc.letrec<{ value: unknown; container: unknown }>((tie) => {
  const few = { maxLength: 3 };
  const fields = fc.array(fc.tuple(anyString, tie("value")), few);
  return {
    value: fc.oneof({ maxDepth: 3 }, { arbitrary: leaf, weight: 2 }, tie("container")),
    container: fc.oneof(
      fc.array(tie("value"), few),
      fields.map((entries) => Object.fromEntries(entries)),
      fields.map((entries) => Object.setPrototypeOf(Object.fromEntries(entries), null)),
      fc.array(fc.tuple(tie("value"), tie("value")), few).map((entries) => new Map(entries)),
      fc.array(tie("value"), few).map((values) => new Set(values)),
    ),
  };
}).value;

const ELEMENTS: Record<EltType, fc.Arbitrary<unknown>> = {
  int32: fc.integer(),
  float64: anyNumber,
  bigint64: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  string: anyString,
  bytes: anyBytes,
  value: anyValue,
};

/** Every value of the type, the awkward ones often. */
export function elements(eltType: EltType = "value"): fc.Arbitrary<unknown> {
  return ELEMENTS[eltType];
}

/**
 * The element that stands for the integer `n >= 0`. Different numbers give different elements, in
 * the same default order. They are cheap, vary in length, and are primitives except for "bytes".
 */
export function nth(eltType: EltType | undefined, n: number): unknown {
  switch (eltType) {
    case "float64":
      return n / 2;
    case "bigint64":
      return BigInt(n) << 24n;
    case "string":
      return String(n).padStart(9, "0") + "é".repeat(n % 7);
    case "bytes": {
      const bytes = new Uint8Array(4 + n % 7);
      for (let i = 0; i < 4; i++) bytes[i] = n >>> 24 - 8 * i;
      return bytes;
    }
    default:
      return n;
  }
}

/** The inverse of `nth`. What `nth` never gives is `NaN`. */
export function numberOf(eltType: EltType | undefined, elt: unknown): number {
  let n = Number(elt);
  if (eltType === "float64") n *= 2;
  if (eltType === "bigint64") n /= 2 ** 24;
  if (eltType === "string") n = parseInt(String(elt), 10);
  if (elt instanceof Uint8Array) n = (elt[0] << 24 | elt[1] << 16 | elt[2] << 8 | elt[3]) >>> 0;
  return Number.isInteger(n) && same(nth(eltType, n), elt) ? n : NaN;
}

/** The elements for `from`, `from + 1` and so on. */
export function series(eltType: EltType | undefined, length: number, from = 0): unknown[] {
  const elts = [];
  for (let i = 0; i < length; i++) elts.push(nth(eltType, from + i));
  return elts;
}

const MISFITS: Record<EltType, () => unknown[]> = {
  int32: () => [1.5, 2 ** 31, -(2 ** 31) - 1, -0, NaN, "1", 1n, null, undefined],
  float64: () => ["1", 1n, true, null, undefined, [1]],
  bigint64: () => [2n ** 63n, -(2n ** 63n) - 1n, 1, "1", null, undefined],
  string: () => [1, null, undefined, ["a"], new Uint8Array(1)],
  bytes: () => ["a", [1], new Uint16Array(1), new ArrayBuffer(1), null, undefined],
  value() {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    return [() => {}, Symbol("s"), new (class Monkey {})(), cycle, { a: [1, () => {}] }];
  },
};

/** Values that the type refuses. Those of "value" are refused only where elements are copied. */
export function misfits(eltType: EltType = "value"): fc.Arbitrary<unknown> {
  return fc.constantFrom(...MISFITS[eltType]());
}

/** Sizes up to `max`: mostly small, and often within one of a power of two, where blocks end. */
export function sizes(max: number): fc.Arbitrary<number> {
  const edge = fc.tuple(fc.nat(Math.floor(Math.log2(max))), fc.integer({ min: -1, max: 1 }))
    .map(([power, offset]) => Math.min(max, 2 ** power + offset));
  return new Sizes(fc.oneof(fc.nat(Math.min(max, 20)), edge, fc.nat(max)), fc.nat(max));
}

/**
 * A size for a costly case: `full`, or an eighth of it. A subject with an effort under 0.2 mostly
 * gets the eighth, and so meets the full size only in a long run.
 */
export function volume({ effort = 1 }: { effort?: number }, full: number): fc.Arbitrary<number> {
  return fc.noBias(fc.nat(7)).map((n) => effort >= 0.2 || n === 0 ? full : Math.ceil(full / 8));
}

/** Any size from `min` up to a `volume`. */
export function volumes(
  subject: { effort?: number },
  min: number,
  full: number,
): fc.Arbitrary<number> {
  return volume(subject, full - min).chain((most) =>
    fc.noBias(fc.integer({ min, max: min + most }))
  );
}

/** Draws from one arbitrary and shrinks by another, so that an edge can shrink to any size. */
class Sizes extends fc.Arbitrary<number> {
  constructor(readonly drawn: fc.Arbitrary<number>, readonly plain: fc.Arbitrary<number>) {
    super();
  }

  generate(random: fc.Random, bias: number | undefined): fc.Value<number> {
    return new fc.Value(this.drawn.generate(random, bias).value, undefined);
  }

  canShrinkWithoutContext(value: unknown): value is number {
    return this.plain.canShrinkWithoutContext(value);
  }

  shrink(value: number, context: unknown): fc.Stream<fc.Value<number>> {
    return this.plain.shrink(value, context);
  }
}
