// A local map's keys and values as cells.

import { checkElement, type EltType } from "../codec/elt_type.ts";
import { box, type Codec, isBox, payloadOf } from "../memory/cell.ts";
import type { LocalArena } from "./local_arena.ts";

const SLOT_BITS = 27;
const SLOTS = 2 ** SLOT_BITS;
/** V8 ends the process when an array outgrows about 112 million elements. */
const MAX_SLOTS = 100_000_000;
const PREFIX_BITS = 52 - SLOT_BITS;

/** A string's first 25 bits at 7 a character, so that a lower prefix means a lower string. */
function prefixOf(text: string): number {
  let prefix = 0;
  for (let i = 0; i < 4 && i < text.length; i++) {
    const unit = Math.min(text.charCodeAt(i), 127);
    prefix |= unit << (21 - 7 * i);
    // All units from 127 up look alike here, so what follows one says nothing about the order.
    if (unit === 127) break;
  }
  return prefix >> (28 - PREFIX_BITS);
}

/** The payload of slot 0 under the prefix of `text`. Cells fall as payloads rise. */
function prefixPayload(text: string): number {
  return (2 ** PREFIX_BITS - 1 - prefixOf(text)) * SLOTS;
}

/** A string key whose cell is outside these bounds is on that side of `text`. */
export function cellsWithPrefixOf(text: string): [lowest: number, highest: number] {
  const highest = box(prefixPayload(text));
  return [highest - (SLOTS - 1), highest];
}

/** The slot of the box at `address`. Taking it from the low int scans 1.3x as fast. */
export function slotAt(ints: Int32Array, address: number): number {
  return ints[2 * address] & (SLOTS - 1);
}

/**
 * Borrows elements. The low 27 bits of a box's payload are the element's slot in an array. For a
 * string key the rest hold its prefix, which settles most comparisons without a look at the string.
 */
export class LocalCodec<T> implements Codec<T> {
  readonly #eltType: EltType;
  readonly #keepsPrefixes: boolean;
  /** A free slot holds the next free slot's index, or -1. */
  #slots: unknown[] = [undefined];
  #free = -1;

  constructor(eltType: EltType, role: "keys" | "values") {
    this.#eltType = eltType;
    this.#keepsPrefixes = role === "keys";
  }

  /** The boxed elements, by `slotAt`. */
  get slots(): readonly T[] {
    return this.#slots as T[];
  }

  store(action: string, value: T): number {
    checkElement(action, this.#eltType, value);
    if (typeof value === "number" && !isBox(value)) return value;
    const slot = this.#occupySlot(action, value);
    return box(
      typeof value === "string" && this.#keepsPrefixes ? prefixPayload(value) + slot : slot,
    );
  }

  #occupySlot(action: string, value: T): number {
    const slot = this.#free;
    if (slot !== -1) {
      this.#free = this.#slots[slot] as number;
      this.#slots[slot] = value;
      return slot;
    }
    if (this.#slots.length <= MAX_SLOTS) return this.#slots.push(value) - 1;
    throw new RangeError(`Cannot ${action}: a local map holds at most ${MAX_SLOTS} non-numbers`);
  }

  /** The element in the cell at `address`. */
  loadAt({ cells, ints }: LocalArena, address: number): T {
    const stored = cells[address];
    return (isBox(stored) ? this.#slots[slotAt(ints, address)] : stored) as T;
  }

  unbox(boxed: number): T {
    return this.#slots[payloadOf(boxed) & (SLOTS - 1)] as T;
  }

  release(stored: number): void {
    if (!isBox(stored)) return;
    const slot = payloadOf(stored) & (SLOTS - 1);
    this.#slots[slot] = this.#free;
    this.#free = slot;
  }

  reset(): void {
    this.#slots = [undefined];
    this.#free = -1;
  }

  isString(stored: number): boolean {
    return isBox(stored) && typeof this.unbox(stored) === "string";
  }
}
