// An ordinary module, with helpers and constants, whose functions and classes are marked.

import { exportToThreads, on, parallel, range } from "../../mod.ts";

const RATE = 3;
const plusOne = (n: number) => n + 1;

export function scale(n: number): number {
  return plusOne(n) * RATE;
}

export const isLarge = (n: number) => n > RATE;
export const addScaled = (sum: number, n: number) => sum + n * (RATE - 2);
export const lastDigit = (n: number) => n % (RATE + 7);
export const byLastDigit = (a: number, b: number) => lastDigit(a) - lastDigit(b) || a - b;

export function record(n: number, seen: { pushBack(n: number): unknown }): void {
  seen.pushBack(scale(n));
}

export async function nest(n: number): Promise<number> {
  return await on({}, scale, n) + await parallel(range(1, n)).map(scale).sum();
}

export function apply<T, R>(value: T, fn: (value: T) => R): R {
  return fn(value);
}

export class Order {
  next: Order | undefined;
  constructor(readonly price: number, readonly count: number) {}

  get total(): number {
    return this.price * this.count;
  }
}

export const doubled = ({ price, count }: Order) => new Order(price, 2 * count);

export class Basket extends Map<string, Order> {
  owner = "nobody";
}

export class Path extends Array<number> {
  get last(): number | undefined {
    return this.at(-1);
  }
}

export class Modular {
  constructor(readonly modulus: number) {}

  compare(a: number, b: number): number {
    return this.rest(a) - this.rest(b) || a - b;
  }

  rest(n: number): number {
    return n % this.modulus;
  }
}

export class Refusal extends RangeError {
  constructor(readonly status: number) {
    super(`refused with ${status}`);
  }
}

class Gone extends Refusal {}

export function refuse(status: number): never {
  throw status === 410 ? new Gone(status) : new Refusal(status);
}

export class Secret {
  #value = 1;

  get value(): number {
    return this.#value;
  }
}

export class KeptSecret extends Secret {}

export class Colour {
  static #made = 0;
  hex = "; #fff";
  serial = Colour.#made++;
}

export class Deadline extends Date {}

exportToThreads(import.meta, { scale, isLarge, addScaled, lastDigit, byLastDigit, record, nest });
exportToThreads(import.meta, { apply, doubled, refuse, Order, Basket, Path, Modular, Refusal });
exportToThreads(import.meta, { Secret, KeptSecret, Colour, Deadline });
