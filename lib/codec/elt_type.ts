import { argumentError, checkChoice } from "../internal/arguments.ts";
import { isBytes } from "../internal/realms.ts";

/** The JavaScript type that each element type holds. */
export interface EltTypes {
  /** A signed 32-bit integer. `-0` is refused, since it would come back as `0`. */
  int32: number;
  /** Any number. */
  float64: number;
  /** A signed 64-bit integer. */
  bigint64: bigint;
  /** Any string. */
  string: string;
  /** A run of bytes. */
  bytes: Uint8Array;
  /** Primitives, arrays, plain objects, `Map`, `Set`, `Date` and typed arrays, at any depth. */
  value: unknown;
}

/** What a collection may hold. */
export type EltType = keyof EltTypes;

const WANTED: Record<EltType, string> = {
  int32: "an integer in -2147483648..2147483647",
  float64: "a number",
  bigint64: "a bigint in -(2n ** 63n)..2n ** 63n - 1n",
  string: "a string",
  bytes: "a Uint8Array",
  value: "any value",
};

export const ELT_TYPES = Object.keys(WANTED) as readonly EltType[];

export function checkEltType(
  action: string,
  name: string,
  eltType: unknown,
): asserts eltType is EltType {
  checkChoice(action, name, eltType, ELT_TYPES);
}

/** For `"value"` this is always true: the value codec refuses what it cannot encode. */
export function fits(eltType: EltType, value: unknown): boolean {
  switch (eltType) {
    case "value":
      return true;
    case "float64":
      return typeof value === "number";
    case "int32":
      return typeof value === "number" && Object.is(value | 0, value);
    case "string":
      return typeof value === "string";
    case "bigint64":
      return typeof value === "bigint" && BigInt.asIntN(64, value) === value;
    case "bytes":
      return isBytes(value);
  }
}

/** Throws a `TypeError` unless `value` fits `eltType`. `action` completes "Cannot ...". */
export function checkElement(action: string, eltType: EltType, value: unknown): void {
  if (fits(eltType, value)) return;
  throw argumentError(action, `type "${eltType}" takes ${WANTED[eltType]}`, value);
}
