// A handle is plain data: a collection's buffer, and the settings that it was created with. The
// buffer holds a digest of those settings, so a handle that was altered or mixed up is refused.

import { checkInteger, describe } from "../internal/arguments.ts";
import { checkSharedMemory, isSharedBuffer } from "../runtime/platform.ts";
import { readCounter } from "../sync/counters.ts";
import { randomFraction } from "../sync/ids.ts";
import { newGrowableBuffer } from "./mappings.ts";
import { DIGEST, HEAP_START, ID_WORD, MAGIC, WORDS } from "./region.ts";

/** "Clo" and the version of the memory layouts. Threads with different layouts must not meet. */
const MAGIC_NUMBER = 0x436c6f05;
const MIN_BYTES = 4096;
/** The allocator keeps a block's size in 29 bits. */
const MAX_BYTES = 2 ** 32;

/** What every handle has. Its other fields are the collection's settings. */
export interface Handle {
  readonly kind: string;
  readonly buffer: SharedArrayBuffer;
}

export function checkMaxBytes(action: string, maxBytes: unknown): void {
  checkInteger(action, "maxBytes", maxBytes, MIN_BYTES, MAX_BYTES);
}

/** Makes the memory of a new collection, and the handle that leads to it. */
export function createHandle<const S extends { readonly kind: string }>(
  action: string,
  settings: S,
  maxBytes: number,
): S & Handle {
  checkMaxBytes(action, maxBytes);
  checkSharedMemory(action);
  let buffer: SharedArrayBuffer;
  try {
    buffer = newGrowableBuffer(MIN_BYTES, maxBytes);
  } catch (cause) {
    throw new RangeError(
      `Cannot ${action}: the system gives no more shared memory; about 30,000 shared collections ` +
        "can be alive at once",
      { cause },
    );
  }
  const header = new Int32Array(buffer, 0, 2 * HEAP_START);
  header[WORDS] = MIN_BYTES / 8;
  header[MAGIC] = MAGIC_NUMBER;
  idCell(buffer)[0] = randomFraction();
  header[DIGEST] = digest(settings);
  return Object.freeze({ ...settings, buffer });
}

/** A checked handle. `attach` passes it to a constructor, in place of the first argument. */
export class Attachment {
  readonly handle: Handle;

  /** Throws unless `createHandle` made `handle` for a `kind`. */
  constructor(kind: string, handle: Handle) {
    const fault = faultOf(kind, handle);
    if (fault !== undefined) throw new TypeError(`Cannot attach ${kind}: ${fault}`);
    this.handle = Object.freeze({ ...handle });
  }
}

/** Whether both lead to one collection. A local collection has no handle. */
export function leadToSame(a: Handle | undefined, b: Handle | undefined): boolean {
  return a !== undefined && b !== undefined && idOf(a) === idOf(b);
}

/** A random number in [0, 1), which is the same by every handle of one collection. */
export function idOf(handle: Handle): number {
  return idCell(handle.buffer)[0];
}

function idCell(buffer: SharedArrayBuffer): Float64Array {
  return new Float64Array(buffer, 8 * ID_WORD, 1);
}

export function notShared(kind: string): TypeError {
  return new TypeError(`Cannot get handle: this ${kind} is local; create it with parSafe: true`);
}

function faultOf(kind: string, handle: Handle): string | undefined {
  if (!isSharedBuffer(handle?.buffer)) {
    return `expected the handle of a shared ${kind}, received ${describe(handle)}`;
  }
  if (handle.kind !== kind) return `the handle is of kind ${describe(handle.kind)}`;
  const { buffer, ...settings } = handle;
  if (!buffer.growable || buffer.byteLength < MIN_BYTES) {
    return "the handle's buffer is not a collection's";
  }
  const header = new Int32Array(buffer, 0, 2 * HEAP_START);
  if (header[MAGIC] !== MAGIC_NUMBER) {
    return "the handle's buffer is damaged, or was made by another version of this library";
  }
  const words = readCounter(header, WORDS);
  if (words < MIN_BYTES / 8 || words * 8 > buffer.byteLength) {
    return "the handle's buffer is damaged";
  }
  try {
    if (header[DIGEST] === digest(settings)) return undefined;
  } catch {
    // Settings that JSON cannot express are none of ours.
  }
  return "the handle is damaged: its settings are not those of its buffer";
}

/** FNV-1a over the settings, whatever their order. */
function digest(settings: object): number {
  const fields = Object.entries(settings).filter(([, value]) => value !== undefined);
  const text = JSON.stringify(fields.sort(([a], [b]) => a < b ? -1 : 1));
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}
