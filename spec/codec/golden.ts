// Bytes that have been stored, and so must be read in this way for ever. Add rows; change none.

import { fromHex as bytesOfHex } from "../../lib/internal/hex.ts";

function keyedArray(): unknown {
  return Object.assign(new Array(3), { 1: 5, n: null });
}

export const GOLDEN: readonly (readonly [hex: string, value: unknown])[] = [
  ["01", undefined],
  ["02", null],
  ["03", false],
  ["04", true],
  ["80", 0],
  ["ff", 127],
  ["05 80000000", 128],
  ["05 feffffff", -2],
  ["06 0000000000000080", -0],
  ["06 000000000000f83f", 1.5],
  ["06 000000000000e041", 2 ** 31],
  ["06 000000000000f87f", NaN],
  ["07 01 00", 0n],
  ["07 09 010000000000000002", 2n ** 64n + 2n],
  ["08 02 0100", -256n],
  ["40", ""],
  ["42 68e9", "hé"],
  [`7f ${"61".repeat(63)}`, "a".repeat(63)],
  [`09 40 ${"61".repeat(64)}`, "a".repeat(64)],
  [`09 ac02 ${"e9".repeat(300)}`, "é".repeat(300)],
  ["0a 03 fffe 00d8 6100", "\ufeff\ud800a"],
  ["0b 02 81 0b00", [1, []]],
  ["0c 03 4131 85 416e 02 00", keyedArray()],
  ["0d 4162 81 0a01ac20 82 00", { b: 1, "€": 2 }],
  ["0d 49 5f5f70726f746f5f5f 81 00", { ["__proto__"]: 1 }],
  ["0e 4161 01 00", Object.assign(Object.create(null), { a: undefined })],
  ["0f 81 4161 00", new Map([[1, "a"]])],
  ["10 82 81 00", new Set([2, 1])],
  ["11 0000000000408f40", new Date(1000)],
  ["11 000000000000f87f", new Date(NaN)],
  ["12 00 01 ff", Int8Array.of(-1)],
  ["12 01 02 0102", Uint8Array.of(1, 2)],
  ["12 02 01 ff", Uint8ClampedArray.of(255)],
  ["12 03 02 feff", Int16Array.of(-2)],
  ["12 04 02 0100", Uint16Array.of(1)],
  ["12 05 04 feffffff", Int32Array.of(-2)],
  ["12 06 04 01000000", Uint32Array.of(1)],
  ...typeof Float16Array === "function" ? [["12 07 02 003c", Float16Array.of(1)] as const] : [],
  ["12 08 04 0000803f", Float32Array.of(1)],
  ["12 09 08 000000000000f03f", Float64Array.of(1)],
  ["12 0a 08 feffffffffffffff", BigInt64Array.of(-2n)],
  ["12 0b 08 0100000000000000", BigUint64Array.of(1n)],
];

export function fromHex(hex: string): Uint8Array {
  return bytesOfHex(hex.replaceAll(" ", ""));
}
