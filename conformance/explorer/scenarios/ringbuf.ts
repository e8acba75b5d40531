// ringbuf.js, with as many producers as asked for. It promises to work with one.

import { RingBuffer } from "npm:ringbuf.js@0.4.0";

export const url = import.meta.url;

const BATCHES = [[1], [2, 3]];

export function setup(producers: number) {
  return { producers, storage: RingBuffer.getStorageForCapacity(2, Int32Array) };
}

type State = ReturnType<typeof setup>;

function consume({ producers, storage }: State): number[] {
  const ring = new RingBuffer(storage, Int32Array);
  const received: number[] = [];
  const batch = new Int32Array(2);
  while (received.length < producers * BATCHES.flat().length) {
    received.push(...batch.subarray(0, ring.pop(batch)));
  }
  return received;
}

function produce({ storage }: State): void {
  const ring = new RingBuffer(storage, Int32Array);
  for (const batch of BATCHES) {
    for (let rest = Int32Array.from(batch); rest.length > 0;) rest = rest.subarray(ring.push(rest));
  }
}

export const threads = [consume, produce, produce];

export function check({ producers }: State, [received]: number[][]): void {
  const sent = BATCHES.flat().flatMap((n) => Array(producers).fill(n));
  if (String(producers === 1 ? received : received.sort()) === String(sent)) return;
  throw new Error(`Received ${received}`);
}
