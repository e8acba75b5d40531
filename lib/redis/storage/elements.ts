// How elements are stored. This is part of format version 1: see docs/reference/stored_format.md.

import { Buffer } from "../../runtime/server_side.ts";
import { checkElement, type EltType, fits } from "../../codec/elt_type.ts";
import { readLatin1 } from "../../codec/text.ts";
import { decodeValue } from "../../codec/decoder.ts";
import { encodeValue } from "../../codec/encoder.ts";
import type { Argument } from "../connection/client.ts";
import { DamagedElementError } from "../errors.ts";
import { fromWtf8, toWtf8 } from "./wtf8.ts";

const INTEGER = /^(0|-?[1-9]\d{0,18})$/;
const FLOAT = /^(NaN|-?Infinity|-?\d+(\.\d+)?([eE][-+]?\d+)?)$/;

/** A copy of `elt` as it is now, in its stored form. */
export function encodeElement(action: string, eltType: EltType, elt: unknown): Argument {
  checkElement(action, eltType, elt);
  switch (eltType) {
    case "string":
      return toWtf8(elt as string);
    case "bytes":
      return Buffer.from(elt as Uint8Array);
    case "value":
      return Buffer.from(encodeValue(action, elt));
    default:
      return Object.is(elt, -0) ? "-0" : String(elt);
  }
}

/** Appends the elements to `into`. Damage is thrown after all the sound ones have been appended. */
export function decodeElements<T>(
  action: string,
  eltType: EltType,
  entries: readonly Buffer[],
  into: T[] = [],
): T[] {
  let damage: DamagedElementError | undefined;
  for (const stored of entries) {
    try {
      into.push(decode(eltType, stored) as T);
    } catch (cause) {
      damage ??= damageError(action, eltType, cause);
      damage.stored.push(new Uint8Array(stored));
    }
  }
  if (damage) throw damage;
  return into;
}

function decode(eltType: EltType, stored: Buffer): unknown {
  if (eltType === "string") return fromWtf8(stored);
  if (eltType === "bytes") return new Uint8Array(stored);
  if (eltType === "value") return decodeValue(stored);
  const text = readLatin1(stored, 0, stored.length);
  if ((eltType === "float64" ? FLOAT : INTEGER).test(text)) {
    const number = eltType === "bigint64" ? BigInt(text) : Number(text);
    if (fits(eltType, number)) return number;
  }
  throw new TypeError("Cannot decode damaged data: it is not a decimal number of that type");
}

function damageError(action: string, eltType: EltType, cause: unknown): DamagedElementError {
  const message = `Cannot ${action}: Redis held an entry that is not of type "${eltType}"`;
  return new DamagedElementError(message, { cause });
}
