import { type Compare, defaultComparator, methodOf, toCompare } from "../../../comparator.ts";
import {
  type PackedComparator,
  unpack,
  withExplanation,
} from "../../../sorted_map/packed_comparator.ts";

/** An order that finds the sort key of each element once, and then compares those. */
export interface Order {
  /** Without it, an element is its own sort key. */
  readonly sortKeyOf?: (element: unknown) => unknown;
  readonly compare: Compare<unknown>;
  /** Whether sort keys ascend in the default order. */
  readonly isDefault?: boolean;
}

/** As in an array's `sort`, `undefined` comes last, and the comparator is never given it. */
export function elementOrder(
  action: string,
  packed: PackedComparator,
  descending: boolean,
): Order {
  const comparator = unpack<unknown>(packed);
  if (typeof comparator === "function" || methodOf(action, comparator) === "compare") {
    const compare = withExplanation(packed, toCompare(action, comparator));
    return {
      compare: directed(compare, descending),
      isDefault: compare === defaultComparator && !descending,
    };
  }
  const keyed = comparator as { key(element: unknown): never };
  const explained = withExplanation<unknown>(packed, (element) => keyed.key(element));
  return {
    sortKeyOf(element) {
      if (element === undefined) return undefined;
      const key: unknown = explained(element, undefined);
      if (key !== undefined && key !== null) return key;
      throw new TypeError(
        `Cannot ${action}: the comparator's key gave ${key}, which has no place in the default ` +
          "order; give such elements a key, as with ?? Infinity",
      );
    },
    compare: directed(defaultComparator, descending),
    isDefault: !descending,
  };
}

function directed(compare: Compare<unknown>, descending: boolean): Compare<unknown> {
  return (a, b) => {
    if (a === undefined || b === undefined) return +(a === undefined) - +(b === undefined);
    return descending ? compare(b, a) : compare(a, b);
  };
}
