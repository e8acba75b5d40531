// Objects that structured cloning would break, and the plain data that travels in their place.

import { DistDeque } from "../../dist_deque/dist_deque.ts";
import { SharedMap } from "../../hashed/shared_map.ts";
import { SharedSet } from "../../hashed/shared_set.ts";
import { List } from "../../list/list.ts";
import { IntegerRange, Zipped } from "../../range.ts";
import { nodeBuffer } from "../../runtime/platform.ts";
import * as comparators from "../../sorted_map/packed_comparator.ts";
import { SortedMap } from "../../sorted_map/sorted_map.ts";
import { LocaleImpl, locales } from "../locale.ts";
import { mayBePool } from "./transfer.ts";

/** How the instances of one class travel. The data may itself hold objects that need serializers. */
export interface Serializer {
  readonly name: string;
  readonly moduleUrl: string | undefined;
  matches(value: object): boolean;
  toData(value: never): unknown;
  fromData(data: never): object;
}

const serializers: Serializer[] = [];

/**
 * Call it at the top level of a module. If threads do not all load that, give its `moduleUrl`, for
 * them to load. The first serializer that matches is used.
 */
export function defineSerializer<T extends object, Data>(
  name: string,
  matches: (value: object) => value is T,
  toData: (value: T) => Data,
  fromData: (data: Data) => object,
  moduleUrl?: string,
): void {
  serializers.push({ name, moduleUrl, matches, toData, fromData });
}

export function serializerOf(value: object): Serializer | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === Array.prototype) return undefined;
  return serializers.find((serializer) => serializer.matches(value));
}

export function serializerNamed(name: string): Serializer {
  const found = serializers.find((serializer) => serializer.name === name);
  if (found !== undefined) return found;
  throw new TypeError(
    `Cannot receive a ${name}: this thread has not loaded its module; in a bundled program, ` +
      "give startLocales a workerUrl that imports it",
  );
}

const SHAREABLE = { DistDeque, List, SharedMap, SharedSet, SortedMap };

/** A class that is always shared need have no `parSafe`. */
function isShared(value: object, Class: abstract new (...args: never) => object): boolean {
  return value instanceof Class && Reflect.get(value, "parSafe") !== false;
}

/** Whether it arrives as the same locale or collection, and not as a copy. */
export function isLive(value: object): boolean {
  return value instanceof LocaleImpl ||
    Object.values(SHAREABLE).some((Class) => isShared(value, Class));
}

for (const [name, Class] of Object.entries(SHAREABLE)) {
  defineSerializer(
    `shared ${name}`,
    (value): value is InstanceType<typeof Class> => isShared(value, Class),
    (collection) => collection.handle,
    (handle) => (Class.attach as (handle: unknown) => object)(handle),
  );
}
defineSerializer(
  "List",
  (value) => value instanceof List,
  (list) => ({ items: list.toArray(), eltType: list.eltType }),
  ({ items, eltType }) => new List<unknown>(items, { eltType }),
);
defineSerializer("SortedMap", (value) => value instanceof SortedMap, (map) => ({
  entries: map.toArray(),
  types: { keyType: map.keyType, valType: map.valType },
  comparator: comparators.pack("send a map", map.comparator),
}), ({ entries, types, comparator }) =>
  new SortedMap<unknown, unknown>(entries, {
    ...types,
    comparator: comparators.unpack(comparator),
  }));
defineSerializer(
  "Locale",
  (value) => value instanceof LocaleImpl,
  ({ id }) => id,
  (id) => locales()[id],
);
defineSerializer(
  "Range",
  (value) => value instanceof IntegerRange,
  ({ lo, hi, step }) => [lo, hi, step],
  ([lo, hi, step]) => new IntegerRange(lo, hi, step),
);
defineSerializer(
  "Zip",
  (value) => value instanceof Zipped,
  (zip) => zip.sources,
  (all) => new Zipped(all),
);
defineSerializer(
  "URL",
  (value) => value instanceof URL,
  (url) => url.href,
  (href) => new URL(href),
);
defineSerializer(
  "Buffer",
  // A plain Uint8Array is ruled out first, since on Deno `Buffer` is slow to load.
  (value): value is Uint8Array =>
    value instanceof Uint8Array && value.constructor !== Uint8Array &&
    !!nodeBuffer()?.isBuffer(value),
  ({ buffer, byteOffset, length }) => {
    const bytes = new Uint8Array(buffer, byteOffset, length);
    return mayBePool(buffer) && length < buffer.byteLength ? bytes.slice() : bytes;
  },
  ({ buffer, byteOffset, length }) => nodeBuffer()!.from(buffer, byteOffset, length),
);
