// Bulk calls. Each batch is one atomic step; its size bounds how long it keeps the server busy.

import { checkIterable } from "../../internal/arguments.ts";
import { checkBulkSize, isIndexed } from "../../internal/bulk.ts";
import type { EltType } from "../../codec/elt_type.ts";
import { encodeElement } from "./elements.ts";
import type { Argument } from "../connection/client.ts";
import { DamagedElementError, RedisDequeError } from "../errors.ts";
import { decodePage, type Page, WHOLE_PAGE } from "./pages.ts";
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
  const encode = (some: ArrayLike<T>) => pushCommands(store.itemsKey, eltType, some);
  if (isIndexed(elts)) return await pushAll(store, encode(elts));
  // An iterator is read up to the first element for which there is no room. If others have made
  // room by the time of the add, it is read further.
  const gathered: T[] = [];
  let room = await roomOf(store);
  for (const elt of elts) {
    checkBulkSize("addBulk", gathered.push(elt));
    if (gathered.length <= room) continue;
    const added = await pushUnlessAllFit(store, encode(gathered));
    if (added !== undefined) return added;
    room = await roomOf(store);
  }
  return await pushAll(store, encode(gathered));
}

async function roomOf(store: Store): Promise<number> {
  const room = await store.run<number>("addBulk", scripts.room);
  return room < 0 ? Infinity : room;
}

/** Several batches are no single step, so they are added in any case. */
async function pushUnlessAllFit(store: Store, pushes: Argument[][]): Promise<number | undefined> {
  if (pushes.length > 1) return await pushAll(store, pushes);
  const args = [String(pushes[0].length - 2), "unless all fit"];
  const kept = await store.runAfter<number>("addBulk", pushes[0], scripts.keepPushed, args);
  return kept < 0 ? undefined : kept;
}

async function pushAll(store: Store, pushes: Argument[][]): Promise<number> {
  let added = 0;
  try {
    for (const push of pushes) {
      const count = push.length - 2;
      const kept = await store.runAfter<number>("addBulk", push, scripts.keepPushed, [`${count}`]);
      added += kept;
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
      const page = await store.run<Page>("removeBulk", scripts.popMany, [`${count}`], {
        elements: count,
      });
      decodePage("removeBulk", eltType, page, removed);
      const [length, more] = page;
      if (length < count && !more) break;
    }
  } catch (error) {
    if (error instanceof RedisDequeError) error.removed = removed;
    throw error;
  }
  return removed;
}

/** The elements at one moment. More than fit one reply are read from a copy on the server. */
export async function readInBatches<T>(store: Store, eltType: EltType, action: string) {
  const options = { ...WHOLE_PAGE, extraKey: `copy:${crypto.randomUUID()}` };
  let pages = [await store.run<Page>(action, scripts.readFirst, [], options)];
  for (let read = 0, last; (last = pages.at(-1)!)[1];) {
    read += last[0];
    const next = await store.run<Page | 0>(action, scripts.readNext, [`${read}`], options);
    // A full server evicts the copy, if its policy allows.
    if (next === 0) pages = [await store.run<Page>(action, scripts.readWhole, [], WHOLE_PAGE)];
    else pages.push(next);
  }
  const elts: T[] = [];
  let damage: DamagedElementError | undefined;
  for (const page of pages) {
    try {
      decodePage(action, eltType, page, elts);
    } catch (error) {
      if (!(error instanceof DamagedElementError)) throw error;
      error.stored = (damage?.stored ?? []).concat(error.stored);
      damage = error;
    }
  }
  if (damage) throw damage;
  return elts;
}
