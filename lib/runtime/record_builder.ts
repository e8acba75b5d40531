// An object literal makes a record in one step, with its final layout. Filling records key by key,
// in code that has met other keys, takes over twice as long.

import { canGenerateCode } from "./platform.ts";

/** Record `i` has `fields[k][i]` under `keys[k]`. */
type Builder = (fields: ArrayLike<unknown>[], length: number) => unknown[];

/** Undefined where no code can be generated. */
export function recordBuilder(keys: readonly string[]): Builder | undefined {
  if (!canGenerateCode()) return undefined;
  // Only as a computed key is "__proto__" an own one.
  const names = keys.map((key) => key === "__proto__" ? '["__proto__"]' : JSON.stringify(key));
  return new Function(
    "fields",
    "length",
    `const records = new Array(length), [${keys.map((_, k) => `f${k}`)}] = fields;
    for (let i = 0; i < length; i++) records[i] = { ${
      names.map((name, k) => `${name}: f${k}[i]`)
    } };
    return records;`,
  ) as Builder;
}
