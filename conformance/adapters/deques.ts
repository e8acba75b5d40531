// Other people's deques as subjects. Each supplies its own ends, order and size, and the adapter
// gives these our names and result types.

import Denque from "npm:denque@2.1.0";
import { Deque as SdslDeque } from "npm:js-sdsl@4.4.2";
import { Deque as StdDeque } from "npm:deno-std@1.4.0/data_structures/deque.js";
import { CollectionImpl, type Maybe } from "../../mod.ts";
import type { DequeLike, DequeSubject } from "../../spec/mod.ts";

/** A deque in the usual style, whose reads give `undefined` when it is empty. */
export interface Ends {
  pushBack(elt: unknown): unknown;
  pushFront(elt: unknown): unknown;
  popBack(): unknown;
  popFront(): unknown;
  peekBack(): unknown;
  peekFront(): unknown;
  size(): number;
  clear(): unknown;
  toArray(): unknown[];
}

export class Adapter extends CollectionImpl<unknown> implements DequeLike {
  constructor(private readonly ends: Ends) {
    super();
  }

  #read(method: "popBack" | "popFront" | "peekBack" | "peekFront"): Maybe<unknown> {
    return this.isEmpty() ? [false, undefined] : [true, this.ends[method]()];
  }

  #write(method: "pushBack" | "pushFront", elt: unknown): boolean {
    this.ends[method](elt);
    return true;
  }

  pushBack = (elt: unknown) => this.#write("pushBack", elt);
  pushFront = (elt: unknown) => this.#write("pushFront", elt);
  popBack = () => this.#read("popBack");
  popFront = () => this.#read("popFront");
  peekBack = () => this.#read("peekBack");
  peekFront = () => this.#read("peekFront");
  add = this.pushBack;
  enqueue = this.pushBack;
  push = this.pushBack;
  remove = this.popFront;
  dequeue = this.popFront;
  pop = this.popBack;

  override getSize(): number {
    return this.ends.size();
  }

  override clear(): void {
    this.ends.clear();
  }

  toArray(order?: string): unknown[] {
    return order === "LIFO" ? this.ends.toArray().reverse() : this.ends.toArray();
  }

  these(order?: string): IteratorObject<unknown> {
    return this.toArray(order).values();
  }
}

function subject(name: string, make: () => Ends): DequeSubject {
  const features = ["sync", "borrows"] as const;
  return { name, module: import.meta.url, features, effort: 0.3, make: () => new Adapter(make()) };
}

export const denque = subject("denque", () => {
  const deque = new Denque<unknown>();
  return {
    pushBack: (elt) => deque.push(elt),
    pushFront: (elt) => deque.unshift(elt),
    popBack: () => deque.pop(),
    popFront: () => deque.shift(),
    peekBack: () => deque.peekBack(),
    peekFront: () => deque.peekFront(),
    size: () => deque.length,
    clear: () => deque.clear(),
    toArray: () => deque.toArray(),
  };
});

export const sdslDeque = subject("js-sdsl Deque", () => {
  const deque = new SdslDeque<unknown>();
  return {
    pushBack: (elt) => deque.pushBack(elt),
    pushFront: (elt) => deque.pushFront(elt),
    popBack: () => deque.popBack(),
    popFront: () => deque.popFront(),
    peekBack: () => deque.back(),
    peekFront: () => deque.front(),
    size: () => deque.size(),
    clear: () => deque.clear(),
    toArray: () => [...deque],
  };
});

export const stdDeque = subject("std Deque", () => {
  const deque = new StdDeque();
  return Object.assign(deque, { size: () => deque.length });
});
