// The only file that names third-party code.

export * as fc from "npm:fast-check@4";

// @ts-types="./std_assert.d.ts"
export {
  assert,
  assertEquals,
  assertInstanceOf,
  assertMatch,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "npm:deno-std@1.4.0/assert/mod.js";

/** Only the contracts of CSV need it. */
export const loadCsvParse = () => import("npm:csv-parse@7/sync");
