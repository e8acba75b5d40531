// Bulk calls. Each batch is one atomic step; its size bounds how long it keeps the server busy.

import type { Buffer } from "node:buffer";
import { checkIterable } from "../../internal/arguments.ts";
import { gather, isIndexed } from "../../internal/bulk.ts";
import type { EltType } from "../../codec/elt_type.ts";
import { decodeElements, encodeElement } from "./elements.ts";
import type { Argument } from "../connection/endpoint.ts";
import { RedisDequeError } from "../errors.ts";
import * as scripts from "./scripts.ts";
import type { Store } from "./store.ts";

const BATCH_ELEMENTS = 16_384;
const BATCH_BYTES = 8 << 20;

export async function addInBatches<T>(
  store: Store,
  eltType: EltType,
  elts: Iterable<T>,
): Promise<number> {
  checkIterable("addBulk", "the items", elts);
  // One more than there is room for is the one refused; an iterator is not asked for any after it.
  const room = isIndexed(elts) ? -1 : await store.run<number>("addBulk", scripts.room);
  const gathered = gather("addBulk", elts, room < 0 ? Infinity : room + 1);
  let added = 0;
  try {
    for (const push of pushCommands(store.itemsKey, eltType, gathered)) {
      const count = push.length - 2;
      const keep = { script: scripts.keepPushed, args: [String(count)] };
      const [, kept] = await store.transact("addBulk", [push, keep]);
      added += kept as number;
      if (kept !== count) break;
    }
  } catch (error) {
    if (error instanceof RedisDequeError) error.added = added;
    throw error;
  }
  return added;
}

/** All are encoded before any is sent, so that a bad element adds nothing. */
function pushCommands(key: string, eltType: EltType, elts: ArrayLike<unknown>): Argument[][] {
  const commands: Argument[][] = [];
  for (let next = 0; next < elts.length;) {
    const command = new Array<Argument>(2 + Math.min(elts.length - next, BATCH_ELEMENTS));
    [command[0], command[1]] = ["RPUSH", key];
    let length = 2;
    for (let bytes = 0; length < command.length && bytes < BATCH_BYTES; length++) {
      command[length] = encodeElement("addBulk", eltType, elts[next++]);
      bytes += command[length].length;
    }
    command.length = length;
    commands.push(command);
  }
  return commands;
}

export async function removeInBatches<T>(store: Store, eltType: EltType, n: number): Promise<T[]> {
  const removed: T[] = [];
  try {
    while (removed.length < n) {
      const count = Math.min(n - removed.length, BATCH_ELEMENTS);
      const args = [String(count)];
      const [read, instead] = await store.transact("removeBulk", [
        ["LRANGE", store.itemsKey, "0", String(count - 1)],
        { script: scripts.dropRead, args },
      ], { script: scripts.popMany, args });
      const batch = (instead || read) as Buffer[];
      decodeElements("removeBulk", eltType, batch, removed);
      if (batch.length < count) break;
    }
  } catch (error) {
    if (error instanceof RedisDequeError) error.removed = removed;
    throw error;
  }
  return removed;
}
