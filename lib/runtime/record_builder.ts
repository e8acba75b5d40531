// An object literal makes a record in one step, with its final layout. Filling records key by key,
// in code that has met other keys, takes over twice as long.

import { canGenerateCode } from "./platform.ts";

/** Record `i` has `fields[k][i]` under `keys[k]`. */
type Builder = (fields: ArrayLike<unknown>[], length: number) => unknown[];

/** Generated code has a variable for each key, and must fit on the stack. */
const MAX_KEYS = 1024;

let last: { literal: string; build: Builder } | undefined;

/** Only `forMany` records is code worth generating. */
export function recordBuilder(keys: readonly string[], forMany: boolean): Builder {
  if (!forMany || keys.length > MAX_KEYS || !canGenerateCode()) return keyByKey(keys);
  // Only as a computed key is "__proto__" an own one.
  const names = keys.map((key) => key === "__proto__" ? '["__proto__"]' : JSON.stringify(key));
  const literal = `{ ${names.map((name, k) => `${name}: f${k}[i]`)} }`;
  if (last?.literal !== literal) {
    const body = `const records = new Array(length), [${keys.map((_, k) => `f${k}`)}] = fields;
      for (let i = 0; i < length; i++) records[i] = ${literal};
      return records;`;
    last = { literal, build: new Function("fields", "length", body) as Builder };
  }
  return last.build;
}

function keyByKey(keys: readonly string[]): Builder {
  const blank: Record<string, unknown> = Object.fromEntries(keys.map((key) => [key, undefined]));
  return (fields, length) => {
    const records = new Array(length);
    for (let i = 0; i < length; i++) records[i] = { ...blank };
    keys.forEach((key, k) => {
      for (let i = 0; i < length; i++) records[i][key] = fields[k][i];
    });
    return records;
  };
}
