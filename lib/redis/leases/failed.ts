// The failed list, and the counts that go with it.

import type { EltType } from "../../codec/elt_type.ts";
import type { Buffer } from "../../runtime/server_side.ts";
import { DamagedElementError } from "../errors.ts";
import { decodeElements } from "../storage/elements.ts";
import { entriesOf, type Page, WHOLE_PAGE } from "../storage/pages.ts";
import type { Store } from "../storage/store.ts";
import * as scripts from "./scripts.ts";

/** How many elements of a deque are in each state, at one moment. */
export interface JobCounts {
  /** In the deque, as `getSize` counts them. */
  ready: number;
  /** Leased to a consumer. */
  leased: number;
  /** Waiting for a delay to pass. */
  delayed: number;
  /** In the failed list. */
  failed: number;
}

/** An element that `work` has given up on. */
export interface FailedJob<T> {
  /** The element. */
  value: T;
  /** How often it was leased. */
  attempts: number;
  /** What its last attempt threw, as text such as `"TypeError: no file"`, or that the lease ran out. */
  error: string;
  /** If it threw an error: that one's stack, and those of its causes. */
  stack?: string;
}

const HEAD = /^(\d+):(\d+):/;
const LONGEST_HEAD = 40;

export async function countJobs(store: Store): Promise<JobCounts> {
  const [ready, leased, delayed, failed] = await store.run<number[]>("count", scripts.counts);
  return { ready, leased, delayed, failed };
}

/** Damage is thrown after all the sound entries. */
export async function* readFailed<T>(
  store: Store,
  eltType: EltType,
): AsyncIterableIterator<FailedJob<T>> {
  const action = "read failed jobs";
  let damage: DamagedElementError | undefined;
  for (let read = 0, more = 1; more;) {
    const page = await store.run<Page>(action, scripts.readFailed, [String(read)], WHOLE_PAGE);
    more = page[1];
    const texts = entriesOf(page);
    for (let i = 0; i < texts.length; i += 2, read++) {
      const { stored, attempts, error } = parse(texts[i]), stack = texts[i + 1].toString();
      let value: T;
      try {
        [value] = decodeElements<T>(action, eltType, [stored]);
      } catch (thrown) {
        if (!(thrown instanceof DamagedElementError)) throw thrown;
        if (damage) damage.stored.push(...thrown.stored);
        damage ??= thrown;
        continue;
      }
      yield { value, attempts, error, ...stack && { stack } };
    }
  }
  if (damage) throw damage;
}

function parse(entry: Buffer) {
  const [head = "", attempts = 0, bytes = 0] =
    HEAD.exec(entry.toString("latin1", 0, LONGEST_HEAD)) ?? [];
  const end = head.length + Number(bytes);
  const error = entry.toString("utf8", head.length, end);
  return { stored: entry.subarray(end), attempts: Number(attempts), error };
}

/** It stops at the number that had failed when it began, since workers may fail them again. */
export async function retryFailed(store: Store): Promise<number> {
  let retried = 0;
  for (let wanted = Number.MAX_SAFE_INTEGER; wanted > 0;) {
    const args = [String(wanted)];
    const [moved, left] = await store.run<number[]>("retry failed jobs", scripts.retryFailed, args)
      .catch((error) => Promise.reject(Object.assign(error, { added: retried })));
    if (moved === 0) break;
    retried += moved;
    wanted = Math.min(wanted - moved, left);
  }
  return retried;
}

export function clearFailed(store: Store): Promise<number> {
  return store.run("clear failed jobs", scripts.clearFailed);
}
