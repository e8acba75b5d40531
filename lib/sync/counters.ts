// Integers that threads share outside any collection. They are plain `Int32Array`s, so they survive
// `postMessage`. Every access through these functions is sequentially consistent.

/** `length` counters, all 0. */
export function newCounters(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}

export function readCounter(counters: Int32Array, index: number): number {
  return Atomics.load(counters, index);
}

export function setCounter(counters: Int32Array, index: number, value: number): void {
  Atomics.store(counters, index, value);
}

/** Returns the value before the addition. */
export function addToCounter(counters: Int32Array, index: number, amount: number): number {
  return Atomics.add(counters, index, amount);
}

/** Sets the counter only if it holds `expected`, and returns whether it did. */
export function replaceCounter(
  counters: Int32Array,
  index: number,
  expected: number,
  value: number,
): boolean {
  return Atomics.compareExchange(counters, index, expected, value) === expected;
}
