// A seeded hash of plain data. Values that `valuesEqual` takes for equal have the same hash. It is
// never stored beyond a collection's life, so it may change.
//
// The state takes in 16 bits at a time. A difference in its top bit would pass through the
// multiplication whatever the seed, and so let anyone make keys that always collide.

import * as format from "./format.ts";

const float = new Float64Array(1);
const floatParts = new Uint16Array(float.buffer);

/** 32 well-mixed bits, for a value that has been decoded or is a primitive. */
export function hashOf(value: unknown, seed: number): number {
  let hash;
  if (typeof value === "string") hash = mixString(seed, value);
  else if (typeof value === "number") hash = mixNumber(seedFor(format.FLOAT64, seed), value);
  else if (typeof value === "object" && value !== null) hash = mixObject(seed, value);
  else if (typeof value === "bigint") {
    hash = mixString(seedFor(format.BIGINT, seed), value.toString(16));
  } else hash = mixString(seedFor(format.NULL, seed), String(value));
  hash = Math.imul(hash, 0x85ebca6b);
  return hash ^ hash >>> 16;
}

/** Keeps kinds of value apart, by bits that no part of a value can cancel. */
function seedFor(tag: number, seed: number): number {
  return seed ^ tag << 16;
}

function mix(state: number, part: number): number {
  const product = Math.imul(state ^ part, 0x9e3779b1);
  return product ^ product >>> 15;
}

function mixHash(state: number, hash: number): number {
  return mix(mix(state, hash & 0xffff), hash >>> 16);
}

function mixString(state: number, text: string): number {
  for (let i = 0; i < text.length; i++) state = mix(state, text.charCodeAt(i));
  return state;
}

function mixNumber(state: number, number: number): number {
  // NaN has many bit patterns, and adding 0 makes 0 of -0.
  if (number !== number) return mix(state, 0);
  float[0] = number + 0;
  return mix(mix(mix(mix(state, floatParts[0]), floatParts[1]), floatParts[2]), floatParts[3]);
}

function mixObject(seed: number, object: object): number {
  const tag = format.tagOf(object);
  let state = seedFor(tag, seed);
  if (tag === format.DATE) return mixNumber(state, (object as Date).getTime());
  if (tag === format.TYPED_ARRAY) state = mix(state, format.typedArrayIndex(object));
  if (tag === format.ARRAY) state = mixHash(state, (object as unknown[]).length | 0);
  if (tag === format.TYPED_ARRAY || (tag === format.ARRAY && format.isDense(object as unknown[]))) {
    const items = object as ArrayLike<unknown>;
    for (let i = 0; i < items.length; i++) state = mixHash(state, hashOf(items[i], seed));
    return state;
  }
  // The order of entries does not matter, so their hashes are added up.
  const keyed = tag === format.MAP || tag === format.SET;
  let sum = 0;
  for (const [key, field] of keyed ? (object as Set<unknown>).entries() : Object.entries(object)) {
    // A set gives each member as both, and to hash it twice would take exponential time.
    const keyHash = hashOf(key, seed);
    sum = sum + (tag === format.SET ? keyHash : mixHash(keyHash, hashOf(field, seed))) | 0;
  }
  return mixHash(state, sum);
}
