/** What producers send: how to make element `i`, and the number that a consumer takes from it. */

import { randomWords } from "./data.ts";

interface Payload<T> {
  eltType: "float64" | "string" | "value";
  make(i: number): T;
  weigh(element: T): number;
}

const words = randomWords(1024);

const number: Payload<number> = { eltType: "float64", make: (i) => i + 0.5, weigh: (x) => x };

const string: Payload<string> = {
  eltType: "string",
  make: (i) => words[i % words.length],
  weigh: (word) => word.length + word.charCodeAt(0),
};

const object: Payload<{ id: number; name: string; done: boolean }> = {
  eltType: "value",
  make: (i) => ({ id: i, name: words[i % words.length], done: i % 2 === 0 }),
  weigh: ({ id, name, done }) => id + name.length + Number(done),
};

export type PayloadName = "number" | "string" | "object";
export const payloads: Record<PayloadName, Payload<unknown>> = { number, string, object };

export const BATCH = 1024;
