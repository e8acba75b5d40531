// Objects that structured cloning would break, and the plain data that travels in their place.

import { DistDeque } from "../../dist_deque/dist_deque.ts";
import { List } from "../../list/list.ts";
import { IntegerRange, Zipped } from "../../range.ts";
import { nodeBuffer } from "../../runtime/platform.ts";
import * as comparators from "../../sorted_map/packed_comparator.ts";
import { SortedMap } from "../../sorted_map/sorted_map.ts";
import { locales, ThreadGroup } from "../locale.ts";
import { mayBePool } from "./transfer.ts";

/** How the instances of one class travel. The data may itself hold objects that need carriers. */
export interface Carrier {
  readonly name: string;
  readonly moduleUrl: string | undefined;
  matches(value: object): boolean;
  toData(value: never): unknown;
  fromData(data: never): object;
}

const carriers: Carrier[] = [];

/**
 * Call it at the top level of a module. If threads do not all load that, give its `moduleUrl`, for
 * `loadCarriers`. The first carrier that matches is used.
 */
export function defineCarrier<T extends object, Data>(
  name: string,
  matches: (value: object) => value is T,
  toData: (value: T) => Data,
  fromData: (data: Data) => object,
  moduleUrl?: string,
): void {
  carriers.push({ name, moduleUrl, matches, toData, fromData });
}

export function carrierOf(value: object): Carrier | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === Array.prototype) return undefined;
  return carriers.find((carrier) => carrier.matches(value));
}

export function carrierNamed(name: string): Carrier {
  const found = carriers.find((carrier) => carrier.name === name);
  if (found !== undefined) return found;
  throw new TypeError(
    `Cannot receive a ${name}: this thread has not loaded its module; in a bundled program, ` +
      "give startLocales a workerUrl that imports it",
  );
}

const SHAREABLE = { DistDeque, List, SortedMap };

/** Whether it arrives as the same locale or collection, and not as a copy. */
export function isLive(value: object): boolean {
  return value instanceof ThreadGroup ||
    Object.values(SHAREABLE).some((Class) => value instanceof Class && value.parSafe);
}

for (const [name, Class] of Object.entries(SHAREABLE)) {
  defineCarrier(
    `shared ${name}`,
    (value): value is InstanceType<typeof Class> => value instanceof Class && value.parSafe,
    (collection) => collection.handle,
    (handle) => (Class.attach as (handle: unknown) => object)(handle),
  );
}
defineCarrier(
  "List",
  (value) => value instanceof List,
  (list) => ({ items: list.toArray(), eltType: list.eltType }),
  ({ items, eltType }) => new List<unknown>(items, { eltType }),
);
defineCarrier("SortedMap", (value) => value instanceof SortedMap, (map) => ({
  entries: map.toArray(),
  types: { keyType: map.keyType, valType: map.valType },
  comparator: comparators.pack("send a map", map.comparator),
}), ({ entries, types, comparator }) =>
  new SortedMap<unknown, unknown>(entries, {
    ...types,
    comparator: comparators.unpack(comparator),
  }));
defineCarrier(
  "Locale",
  (value) => value instanceof ThreadGroup,
  ({ id }) => id,
  (id) => locales()[id],
);
defineCarrier(
  "Range",
  (value) => value instanceof IntegerRange,
  ({ lo, hi, step }) => [lo, hi, step],
  ([lo, hi, step]) => new IntegerRange(lo, hi, step),
);
defineCarrier(
  "Zip",
  (value) => value instanceof Zipped,
  (zip) => zip.sources,
  (all) => new Zipped(all),
);
defineCarrier("URL", (value) => value instanceof URL, (url) => url.href, (href) => new URL(href));
defineCarrier(
  "Buffer",
  (value): value is Uint8Array => value instanceof Uint8Array && !!nodeBuffer()?.isBuffer(value),
  ({ buffer, byteOffset, length }) => {
    const bytes = new Uint8Array(buffer, byteOffset, length);
    return mayBePool(buffer) && length < buffer.byteLength ? bytes.slice() : bytes;
  },
  ({ buffer, byteOffset, length }) => nodeBuffer()!.from(buffer, byteOffset, length),
);
