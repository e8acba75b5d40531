// Messages between explored threads. They go through shared memory, so the schedule decides when
// each is sent and when it is heard.

import { Buffer } from "node:buffer";
import { deserialize, serialize } from "node:v8";
import { unwatched } from "../../../spec/tools/explorer/worker/transport.ts";

const CAPACITY = 2 ** 16;
const LENGTH_BYTES = 2;

/** The messages for one thread. Each follows its length, and none is overwritten. */
export interface Inbox {
  /** Element 0 is how many bytes are in use. */
  readonly used: Int32Array;
  readonly bytes: Uint8Array;
}

export function newInbox(): Inbox {
  return {
    used: new Int32Array(new SharedArrayBuffer(4)),
    bytes: new Uint8Array(new SharedArrayBuffer(CAPACITY)),
  };
}

/** The bytes are hidden from the explorer, so a message arrives whole, in the step that counts it. */
export function post({ used, bytes }: Inbox, message: unknown): void {
  const body = serialize(message);
  const framed = [body.length & 255, body.length >> 8, ...body];
  const start = Atomics.add(used, 0, framed.length);
  (unwatched(bytes) as Uint8Array).set(framed, start);
  Atomics.notify(used, 0);
}

/** A function that gives the next message. */
export function reader<Message>({ used, bytes }: Inbox): () => Promise<Message> {
  const hidden = unwatched(bytes) as Uint8Array;
  let position = 0;
  return async () => {
    // A late notification may be for a message that has been read.
    while (await Atomics.waitAsync(used, 0, position).value === "ok");
    const length = hidden[position] | hidden[position + 1] << 8;
    const start = position + LENGTH_BYTES;
    position = start + length;
    const body = Buffer.alloc(length);
    for (let i = 0; i < length; i++) body[i] = hidden[start + i];
    return deserialize(body);
  };
}
