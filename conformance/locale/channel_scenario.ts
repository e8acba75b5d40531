// For the explorer: two ends of a channel take turns through their mailboxes, lingering or not.

import { Channel } from "../../lib/locale/transport/channel.ts";
import { newMailboxMemory } from "../../lib/sync/mailbox.ts";

const LAST = 4;

export function setup(): SharedArrayBuffer[] {
  return [newMailboxMemory(), newMailboxMemory()];
}

/** Answers each number with the next, and gives those that it heard. */
function play(side: 0 | 1, memory: SharedArrayBuffer[]): Promise<number[]> {
  const { promise, resolve, reject } = Promise.withResolvers<number[]>();
  const port = { postMessage: () => reject(new Error("used the port")), close() {} };
  const end = {
    port: port as unknown as MessagePort,
    inbox: memory[side],
    outbox: memory[1 - side],
  };
  const heard: number[] = [];
  const channel: Channel<[number], [number]> = new Channel(end, {
    unreadable: reject,
    receive([n]) {
      heard.push(n);
      if (n < LAST) channel.send([n + 1]);
      if (n < LAST - 1) return queueMicrotask(() => channel.linger());
      channel.close();
      resolve(heard);
    },
  });
  if (side === 0) channel.send([1]);
  return promise;
}

export const threads = ([0, 1] as const).map((side) => play.bind(null, side));

export function check(_: unknown, heard: number[][]): void {
  if (heard.join(" ") !== "2,4 1,3") throw new Error(`heard ${heard.join(" ")}`);
}
