// For the explorer: two ends of a link take turns through their mailboxes, lingering or not.

import { Link } from "../../lib/locale/transport/link.ts";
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
  const link: Link<[number], [number]> = new Link(end, {
    unreadable: reject,
    receive([n]) {
      heard.push(n);
      if (n < LAST) link.send([n + 1]);
      if (n < LAST - 1) return queueMicrotask(() => link.linger());
      link.close();
      resolve(heard);
    },
  });
  if (side === 0) link.send([1]);
  return promise;
}

export const threads = ([0, 1] as const).map((side) => play.bind(null, side));

export function check(_: unknown, heard: number[][]): void {
  if (heard.join(" ") !== "2,4 1,3") throw new Error(`heard ${heard.join(" ")}`);
}
