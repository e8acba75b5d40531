import { decodeValue } from "../codec/decoder.ts";
import { hashOf } from "../codec/hash.ts";
import type { SharedCodec } from "../memory/shared_codec.ts";

/** A hash has 30 bits. Those from here up choose the stripe, and the others the slot. */
export const STRIPE_SHIFT = 24;

/** A key that has been checked, copied and hashed. It cannot change, and runs none of the user's code. */
export interface Key<K> {
  readonly value: K;
  /** Its own copy of what `prepare` gave. */
  readonly encoded: Uint8Array | undefined;
  /** Never 0. */
  readonly hash: number;
}

export function toKey<K>(action: string, given: K, codec: SharedCodec<K>, seed: number): Key<K> {
  // As in a `Map`, -0 becomes 0.
  let value = given === 0 ? 0 as K : given;
  const prepared = codec.prepare(action, value);
  const encoded = prepared && new Uint8Array(prepared);
  if (typeof value === "object") {
    value = encoded === undefined ? codec.copyOf(action, value) : decodeValue(encoded) as K;
  }
  return { value, encoded, hash: hashOf(value, seed) >>> 2 || 1 };
}
