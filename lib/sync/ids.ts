// A thread's id is 2 or more, in 29 bits: a serial, and then one bit that says whether the thread is
// mortal, which is to say that it may be ended while it holds a lock.

const SERIALS = 2 ** 28 - 1;

export function idOf(serial: number, mortal: boolean): number {
  return 2 * ((serial >>> 0) % SERIALS + 1) + Number(mortal);
}

export function serialOf(id: number): number {
  return (id >> 1) - 1;
}

export function isMortal(id: number): boolean {
  return (id & 1) === 1;
}

/** For a thread that knows of no other. */
export function randomId(): number {
  return idOf(Math.floor(randomFraction() * SERIALS), false);
}

/** Under a fixed seed all threads draw the same numbers, even from `crypto`, so add the clock. */
export function randomFraction(): number {
  return (Math.random() + performance.timeOrigin % 100 / 100 + performance.now() % 100 / 100) % 1;
}
