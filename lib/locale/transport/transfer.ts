// Buffers that a call moves to its task.

import { argumentError, describe } from "../../internal/arguments.ts";
import { isArrayBuffer } from "../../internal/realms.ts";
import { nodeBuffer } from "../../runtime/platform.ts";

export interface Move {
  /** What to move with the request. */
  readonly transfer: ArrayBuffer[];
  /** Call it once the request is sent. It empties the buffers that were copied instead. */
  finish(): void;
}

/** Small `Buffer`s are cut from pools, which hold unrelated data and which runtimes will not move. */
export function mayBePool(buffer: ArrayBufferLike): boolean {
  return buffer instanceof ArrayBuffer && buffer.byteLength === nodeBuffer()?.poolSize;
}

/** Checked here, since runtimes differ in what they refuse, and some move a part before they do. */
export function planMove(action: string, transfer: unknown): Move {
  if (!Array.isArray(transfer)) {
    throw argumentError(action, "transfer must be an array of ArrayBuffers", transfer);
  }
  for (const [index, buffer] of transfer.entries()) {
    const fault = whyImmovable(buffer);
    if (fault) throw new TypeError(`Cannot ${action}: transfer[${index}] ${fault}`);
  }
  const buffers = [...new Set<ArrayBuffer>(transfer)];
  return {
    transfer: buffers.filter((buffer) => !mayBePool(buffer)),
    finish: () => buffers.filter(mayBePool).forEach(emptyIfAllowed),
  };
}

function whyImmovable(buffer: unknown): string | undefined {
  if (ArrayBuffer.isView(buffer)) return "is a view; give its buffer";
  if (!isArrayBuffer(buffer)) {
    return `must be an ArrayBuffer that is not shared, received ${describe(buffer)}`;
  }
  if (buffer.detached) return "has been moved already";
}

function emptyIfAllowed(buffer: ArrayBuffer): void {
  try {
    structuredClone(buffer, { transfer: [buffer] });
  } catch {
    // It is a pool indeed.
  }
}
