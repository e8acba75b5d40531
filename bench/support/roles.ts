/** The worker behind threads.ts. A role returns its share of the checksum; producers return 0. */

import { RingBuffer } from "npm:ringbuf.js@0.4.0";
import {
  DistDeque,
  type DistDequeHandle,
  List,
  type ListHandle,
  SortedMap,
  type SortedMapHandle,
} from "../../mod.ts";
import { hashedRoles } from "./hashed_roles.ts";
import { useDeques, useLists, useSortedMaps } from "./mixed_use.ts";
import { BATCH, type PayloadName, payloads } from "./payloads.ts";

const scope = self as unknown as Pick<Worker, "onmessage" | "postMessage">;

function fillBatch(batch: Float64Array, first: number): void {
  for (let i = 0; i < BATCH; i++) batch[i] = first + i + 0.5;
}

/** Distinct elements in no order. */
const SCATTERED = {
  number: (i: number) => Math.imul(i, 0x9e3779b1),
  string: (i: number) => `user-${Math.imul(i, 0x9e3779b1) >>> 0}`,
};

export const roles = {
  ...hashedRoles,

  put(handle: DistDequeHandle<unknown>, payload: PayloadName, from: number, to: number) {
    const [deque, { make }] = [DistDeque.attach(handle), payloads[payload]];
    for (let i = from; i < to; i++) deque.putSync(make(i));
    return 0;
  },
  take(handle: DistDequeHandle<unknown>, payload: PayloadName, count: number) {
    const [deque, { weigh }] = [DistDeque.attach(handle), payloads[payload]];
    let sum = 0;
    for (let i = 0; i < count; i++) sum += weigh(deque.takeSync()[1]);
    return sum;
  },
  post(payload: PayloadName, count: number) {
    const { make } = payloads[payload];
    for (let i = 0; i < count; i++) scope.postMessage(make(i));
    return 0;
  },

  putBatches(handle: DistDequeHandle<number>, count: number) {
    const [deque, batch] = [DistDeque.attach(handle), new Float64Array(BATCH)];
    for (let first = 0; first < count; first += BATCH) {
      fillBatch(batch, first);
      let sent = deque.addBulk(batch);
      while (sent < BATCH) {
        deque.putSync(batch[sent++]); // Waits for room.
        sent += deque.addBulk(batch.subarray(sent));
      }
    }
    return 0;
  },
  takeBatches(handle: DistDequeHandle<number>, count: number) {
    const deque = DistDeque.attach(handle);
    let sum = 0;
    for (let taken = 0; taken < count;) {
      const batch = deque.removeBulk(BATCH);
      for (let i = 0; i < batch.length; i++) sum += batch[i];
      if (batch.length === 0) sum += deque.takeSync()[1]!; // Waits for an element.
      taken += batch.length || 1;
    }
    return sum;
  },

  // ringbuf.js never waits, so its two ends spin.
  ringPush(storage: SharedArrayBuffer, count: number) {
    const [ring, one] = [new RingBuffer(storage, Float64Array), new Float64Array(1)];
    for (let i = 0; i < count; i++) {
      one[0] = i + 0.5;
      while (ring.push(one, 1) === 0);
    }
    return 0;
  },
  ringPushBatches(storage: SharedArrayBuffer, count: number) {
    const [ring, batch] = [new RingBuffer(storage, Float64Array), new Float64Array(BATCH)];
    for (let first = 0; first < count; first += BATCH) {
      fillBatch(batch, first);
      for (let sent = 0; sent < BATCH;) sent += ring.push(batch, BATCH - sent, sent);
    }
    return 0;
  },
  ringPop(storage: SharedArrayBuffer, count: number, batchSize: number) {
    const [ring, batch] = [new RingBuffer(storage, Float64Array), new Float64Array(batchSize)];
    let sum = 0;
    for (let taken = 0; taken < count;) {
      const length = ring.pop(batch, batchSize);
      for (let i = 0; i < length; i++) sum += batch[i];
      taken += length;
    }
    return sum;
  },

  write(
    handle: DistDequeHandle | ListHandle | SortedMapHandle,
    kind: keyof typeof SCATTERED,
    from: number,
    to: number,
  ) {
    const make = SCATTERED[kind];
    if (handle.kind === "SortedMap") {
      const map = SortedMap.attach(handle);
      for (let i = from; i < to; i++) map.add(make(i), i);
    } else {
      const sequence = handle.kind === "List" ? List.attach(handle) : DistDeque.attach(handle);
      for (let i = from; i < to; i++) sequence.pushBack(make(i));
    }
    return 0;
  },

  /** One write in 20. It stores the value the key already has, so the checksum is fixed. */
  mostlyRead(
    handle: SortedMapHandle<number, number>,
    keys: Float64Array,
    from: number,
    to: number,
  ) {
    const map = SortedMap.attach(handle);
    let sum = 0;
    for (let i = from; i < to; i++) {
      if (i % 20 === 0) map.addOrSet(keys[i], keys[i]);
      else sum += map.get(keys[i])!;
    }
    return sum;
  },
};

useDeques();
useLists();
useSortedMaps();
for (const Type of [Int32Array, Float32Array, Uint8Array, Float64Array]) {
  const ring = new RingBuffer(RingBuffer.getStorageForCapacity(64, Type), Type);
  const batch = new Type(5);
  for (let i = 0; i < 3000; i++) ring.pop(batch, ring.push(batch, batch.length));
}

scope.onmessage = ({ data: { role, args, reply } }) => {
  reply.postMessage(Reflect.apply(roles[role as keyof typeof roles], roles, args));
  reply.close();
};
