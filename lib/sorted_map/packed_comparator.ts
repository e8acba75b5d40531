// A shared map's comparator as plain data, from which each thread rebuilds it.

import {
  type Comparator,
  type Compare,
  defaultComparator,
  methodOf,
  reverseComparator,
} from "../comparator.ts";
import { explainCapture, functionSource, reviveFunction } from "../runtime/inline_function.ts";
import { decodeValue } from "../codec/decoder.ts";
import { encodedBytes, encodeValue } from "../codec/encoder.ts";

const ROLE = "comparator";

export type PackedComparator =
  | { readonly form: "default" | "reverse" }
  | { readonly form: "function"; readonly source: string }
  /** `fields` are the object's own data, which its method may read from `this`, encoded in hex. */
  | { readonly form: "compare" | "key"; readonly source: string; readonly fields: string };

export function pack<K>(action: string, comparator: Comparator<K>): PackedComparator {
  if (comparator === defaultComparator) return { form: "default" };
  if (comparator === reverseComparator) return { form: "reverse" };
  if (typeof comparator === "function") {
    return { form: "function", source: functionSource(action, comparator) };
  }
  const form = methodOf(action, comparator);
  const method = (comparator as Record<string, unknown>)[form] as Compare<K>;
  if (method === defaultComparator || method === reverseComparator) return pack(action, method);
  const data = Object.entries(comparator).filter(([, value]) => typeof value !== "function");
  const length = encodeValue(`${action} with this comparator`, Object.fromEntries(data));
  const fields = encodedBytes().subarray(0, length).toHex();
  return { form, source: functionSource(action, method), fields };
}

export function unpack<K>(packed: PackedComparator): Comparator<K> {
  switch (packed.form) {
    case "default":
      return defaultComparator;
    case "reverse":
      return reverseComparator;
    case "function":
      return reviveFunction<Compare<K>>(packed.source, ROLE);
    default: {
      const bytes = Uint8Array.fromHex(packed.fields);
      const fields = decodeValue(bytes, 0, bytes.length) as object;
      return { ...fields, [packed.form]: reviveFunction(packed.source, ROLE) } as Comparator<K>;
    }
  }
}

/** Makes the error of a comparator that captured a variable say so. */
export function withExplanation<K>(packed: PackedComparator, compare: Compare<K>): Compare<K> {
  if (!("source" in packed)) return compare;
  return (a, b) => {
    try {
      return compare(a, b);
    } catch (error) {
      throw explainCapture(error, ROLE);
    }
  };
}
