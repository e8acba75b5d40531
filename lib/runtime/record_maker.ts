import { canGenerateCode } from "./platform.ts";

type RecordMaker = (values: readonly string[]) => Record<string, string>;

let last: { fields: string; make: RecordMaker } | undefined;

/** Makes objects with these keys. A literal does so several times as fast as a loop of stores. */
export function recordMaker(keys: readonly string[]): RecordMaker {
  if (!canGenerateCode()) {
    return (values) => Object.fromEntries(keys.map((key, index) => [key, values[index]]));
  }
  // Unless it is computed, the key `__proto__` sets the prototype.
  const literal = (key: string) => key === "__proto__" ? '["__proto__"]' : JSON.stringify(key);
  const fields = keys.map((key, index) => `${literal(key)}: values[${index}]`).join();
  if (last?.fields !== fields) {
    last = { fields, make: new Function("values", `return { ${fields} };`) as RecordMaker };
  }
  return last.make;
}
