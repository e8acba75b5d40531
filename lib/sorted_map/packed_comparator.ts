// A shared map's comparator as plain data, from which each thread rebuilds it.

import {
  type Comparator,
  type Compare,
  defaultComparator,
  methodOf,
  nullsLastComparator,
  reverseComparator,
  unwrapped,
} from "../comparator.ts";
import { isNative } from "../runtime/builtins.ts";
import { explainCapture, functionSource, reviveFunction } from "../runtime/inline_function.ts";
import { type Mark, markOf } from "../runtime/marks.ts";
import { requireMarked } from "../runtime/modules.ts";
import { decodeValue } from "../codec/decoder.ts";
import { encodeValue } from "../codec/encoder.ts";
import { fromHex, toHex } from "../internal/hex.ts";

const ROLE = "comparator";

/** A function's source or, if it is marked, its mark. */
type Code = string | Mark;

export type PackedComparator =
  | { readonly form: "default" | "reverse" | "nullsLast" }
  | { readonly form: "collator"; readonly options: Intl.ResolvedCollatorOptions }
  | { readonly form: "function"; readonly source: Code }
  /** `fields` are the object's own data, which its method may read from `this`, encoded in hex. */
  | { readonly form: "compare" | "key"; readonly source: Code; readonly fields: string }
  /** `source` is its class. */
  | { readonly form: "instance"; readonly source: Mark; readonly fields: string };

export function pack<K>(action: string, given: Comparator<K>): PackedComparator {
  const comparator = unwrapped(given);
  if (comparator === defaultComparator) return { form: "default" };
  if (comparator === reverseComparator) return { form: "reverse" };
  if (comparator === nullsLastComparator) return { form: "nullsLast" };
  if (typeof comparator === "function") {
    return { form: "function", source: sourceOf(action, comparator) };
  }
  if (isCollator(comparator)) {
    return { form: "collator", options: Intl.Collator.prototype.resolvedOptions.call(comparator) };
  }
  const form = methodOf(action, comparator);
  const method = (comparator as Record<string, unknown>)[form] as Compare<K>;
  const data = Object.entries(comparator).filter(([, value]) => typeof value !== "function");
  const fields = toHex(encodeValue(`${action} with this comparator`, Object.fromEntries(data)));
  const markedClass = Object.hasOwn(comparator, form) ? undefined : markOf(comparator.constructor);
  if (markedClass !== undefined) return { form: "instance", source: markedClass, fields };
  return { form, source: sourceOf(action, method), fields };
}

/** One whose `compare` is overridden has an order that its options do not describe. */
function isCollator(comparator: object): comparator is Intl.Collator {
  return typeof Intl === "object" && comparator instanceof Intl.Collator &&
    comparator.compare === Reflect.get(Intl.Collator.prototype, "compare", comparator);
}

function sourceOf<K>(action: string, compare: Compare<K>): Code {
  const mark = markOf(compare);
  if (mark !== undefined) return mark;
  if (!isNative(Function.prototype.toString.call(compare))) return functionSource(action, compare);
  throw new TypeError(
    `Cannot ${action}: the comparator is native or bound, so it has no source to send to another ` +
      "thread; give an Intl.Collator itself and not its compare, a self-contained function, " +
      "or one that is marked with exportToThreads",
  );
}

export function unpack<K>(packed: PackedComparator): Comparator<K> {
  switch (packed.form) {
    case "default":
      return defaultComparator;
    case "reverse":
      return reverseComparator;
    case "nullsLast":
      return nullsLastComparator;
    case "collator":
      return new Intl.Collator(
        packed.options.locale,
        packed.options as Intl.CollatorOptions,
      ) as Comparator<K>;
    case "function":
      return revive(packed.source);
    case "instance": {
      const fields = decodeValue(fromHex(packed.fields)) as object;
      return Object.setPrototypeOf(fields, requireMarked(packed.source).prototype);
    }
    default: {
      const fields = decodeValue(fromHex(packed.fields)) as object;
      return { ...fields, [packed.form]: revive(packed.source) } as Comparator<K>;
    }
  }
}

function revive<K>(code: Code): Compare<K> {
  return typeof code === "string" ? reviveFunction(code, ROLE) : requireMarked(code) as Compare<K>;
}

/** Makes the error of a comparator that captured a variable say so. */
export function withExplanation<K>(packed: PackedComparator, compare: Compare<K>): Compare<K> {
  if (!("source" in packed) || typeof packed.source !== "string") return compare;
  return (a, b) => {
    try {
      return compare(a, b);
    } catch (error) {
      throw explainCapture(error, ROLE);
    }
  };
}
