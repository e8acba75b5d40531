// Encodes a value as format.ts lays it out. What would not come back the same is refused.

import { describe } from "../internal/arguments.ts";
import * as format from "./format.ts";
import { keyStep, Refusal, unstorable, unstorableInstance, unstorableKey } from "./refusal.ts";
import { ValueWriter } from "./writer.ts";

const MAX_KEPT_BYTES = 1 << 20;

class Encoder {
  readonly out = new ValueWriter();
  /** The containers that lie around the value being written, outermost first. */
  readonly #ancestors: object[] = [];

  value(value: unknown): void {
    const out = this.out;
    if (typeof value === "string") out.string(value);
    else if (typeof value === "number") out.number(value);
    else if (value === null) out.tag(format.NULL);
    else if (typeof value === "object") this.#object(value);
    else if (typeof value === "boolean") out.tag(value ? format.TRUE : format.FALSE);
    else if (value === undefined) out.tag(format.UNDEFINED);
    else if (typeof value === "bigint") out.bigint(value);
    else throw unstorable(`a ${typeof value}`, "store a string that names it instead");
  }

  #object(value: object): void {
    const tag = format.tagOf(value);
    if (tag === format.END) throw unstorableInstance(value);
    const stray = format.strayKey(value, tag);
    if (stray !== undefined) throw unstorableKey(value, stray);
    if (tag === format.DATE) return this.out.float(tag, (value as Date).getTime());
    if (tag === format.TYPED_ARRAY) return this.out.typedArray(value as ArrayBufferView);

    this.#enter(value);
    if (tag === format.ARRAY) this.#array(value as unknown[]);
    else if (tag === format.MAP) this.#map(value as Map<unknown, unknown>);
    else if (tag === format.SET) this.#set(value as Set<unknown>);
    else {
      this.out.tag(tag);
      this.#fields(value);
    }
    this.#ancestors.pop();
  }

  #enter(container: object): void {
    const ancestors = this.#ancestors;
    for (let i = 0; i < ancestors.length; i++) {
      if (ancestors[i] === container) {
        throw unstorable("a cycle back to a value that holds it", "store an id instead");
      }
    }
    if (ancestors.push(container) > format.MAX_DEPTH) {
      throw new Refusal(`is nested more than ${format.MAX_DEPTH} deep`, RangeError);
    }
  }

  #array(array: unknown[]): void {
    const dense = format.isDense(array), length = array.length;
    this.out.tag(dense ? format.ARRAY : format.KEYED_ARRAY);
    this.out.count(length);
    if (!dense) return this.#fields(array);
    let i = 0;
    try {
      for (; i < length; i++) this.value(array[i]);
    } catch (thrown) {
      throw Refusal.at(thrown, `[${i}]`);
    }
  }

  #fields(object: object): void {
    for (const key in object) {
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      const field = (object as Record<string, unknown>)[key];
      try {
        this.out.string(key);
        this.value(field);
      } catch (thrown) {
        throw Refusal.at(thrown, keyStep(key));
      }
    }
    this.out.tag(format.END);
  }

  // Each level of nesting takes three frames, so that 1,000 fit the stack of a browser's worker.
  #map(map: Map<unknown, unknown>): void {
    this.out.tag(format.MAP);
    let index = 0;
    for (const entry of map) {
      let inKey = true;
      try {
        this.value(entry[0]);
        inKey = false;
        this.value(entry[1]);
      } catch (thrown) {
        throw Refusal.at(thrown, inKey ? `.keys()[${index}]` : `.get(${describe(entry[0])})`);
      }
      index++;
    }
    this.out.tag(format.END);
  }

  #set(set: Set<unknown>): void {
    this.out.tag(format.SET);
    let index = 0;
    try {
      for (const member of set) {
        this.value(member);
        index++;
      }
    } catch (thrown) {
      throw Refusal.at(thrown, `.values()[${index}]`);
    }
    this.out.tag(format.END);
  }
}

/** The encoder that finished last. It is taken while in use, so a getter that re-enters is safe. */
let idle: Encoder | undefined;

/** The bytes of `value`, which the next call may overwrite. `action` completes "Cannot ...". */
export function encodeValue(action: string, value: unknown): Uint8Array {
  const encoder = idle ?? new Encoder(), { out } = encoder;
  idle = undefined;
  out.length = 0;
  try {
    encoder.value(value);
  } catch (thrown) {
    throw thrown instanceof Refusal ? thrown.toError(action) : thrown;
  }
  if (out.bytes.length <= MAX_KEPT_BYTES) idle = encoder;
  return out.bytes.subarray(0, out.length);
}
