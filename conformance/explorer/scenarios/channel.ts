// The multithreading package's channel, with one sender and one receiver.

import { channel, type Receiver, type Sender } from "npm:multithreading@0.3.52";

export const url = import.meta.url;

// What its own pool sends a channel with. The package does not export it.
const { serialize, deserialize } = await import(
  new URL("../lib/shared.js", import.meta.resolve("npm:multithreading@0.3.52")).href
);

const SENT = [1.5, 2.5, 3.5];

/** `bytes` is the size of its heap, in which each number sent takes 8 until it is compacted. */
export function setup(bytes: number): unknown[] {
  return channel<number>(2, { size: bytes }).map((end) => serialize(end)[0]);
}

function send([end]: unknown[]): void {
  const sender: Sender<number> = deserialize(end);
  for (const value of SENT) sender.blockingSend(value);
}

function receive([, end]: unknown[]): unknown[] {
  const receiver: Receiver<number> = deserialize(end);
  return SENT.map(() => {
    const result = receiver.blockingRecv();
    return result.ok ? result.value : result.error.message;
  });
}

export const threads = [send, receive];

export function check(_: unknown, [, received]: unknown[][]): void {
  if (String(received) !== String(SENT)) throw new Error(`Received ${received}`);
}
