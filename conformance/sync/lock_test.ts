// What no program can bring about in reasonable time, or from outside.

import { createHandle } from "../../lib/memory/handle.ts";
import { Region } from "../../lib/memory/region.ts";
import { heldBy, LAST_COUNT, LOCK_WORD, wakeWaiters } from "../../lib/sync/header.ts";
import { idOf, serialOf } from "../../lib/sync/ids.ts";
import { StampedLock } from "../../lib/sync/stamped_lock.ts";
import { forbidLocks, newThreadRecord, reportDeath, thisThread } from "../../lib/sync/threads.ts";
import { assert, assertEquals, assertThrows } from "../../spec/deps.ts";
import "./turns_cases.ts";

function newRegion(): Region {
  return new Region(createHandle("test", { kind: "test" }, 4096).buffer);
}

Deno.test("lock: a stamp fails once the count of releases has come round to it again", () => {
  const region = newRegion();
  const [reader, writer] = [new StampedLock(region), new StampedLock(region)];
  const stamp = reader.beginOptimisticRead();
  assert(reader.isUnchanged(stamp));
  // As after 2^30 - 1 releases.
  region.ints[LOCK_WORD] = LAST_COUNT;
  writer.beginWrite("test");
  writer.end();
  assertEquals(region.ints[LOCK_WORD], stamp);
  assert(!reader.isUnchanged(stamp));
  assert(reader.isUnchanged(reader.beginOptimisticRead()));
});

Deno.test("lock: an owner is told that a thread holds no lock only once it can take none", () => {
  const [outer, inner] = [new StampedLock(newRegion()), new StampedLock(newRegion())];
  const record = newThreadRecord(true);
  thisThread.gate = record.ints;
  try {
    outer.beginWrite("test");
    assertEquals(forbidLocks(record), false);
    inner.beginWrite("test");
    inner.end();
    assertEquals(forbidLocks(record), false);
    outer.end();
    assertEquals(forbidLocks(record), true);
    assertThrows(() => inner.beginWrite("test"), Error, "being ended");
    assertEquals(forbidLocks(record), true);
  } finally {
    thisThread.gate = undefined;
  }
  assertEquals(forbidLocks(newThreadRecord(false)), false);
});

/** Runs `body` as if each sleep took its whole time at once, and gives the time slept. */
function sleepThrough(body: () => void, afterSleep: (slept: number) => void = () => {}): number {
  const { wait } = Atomics;
  let slept = 0;
  Atomics.wait = (ints, index, expected, ms = Infinity) => {
    if (ints[index] !== expected) return "not-equal";
    afterSleep(slept += ms);
    assert(slept < 1e6, "it would sleep for ever");
    return "timed-out";
  };
  try {
    body();
  } finally {
    Atomics.wait = wait;
  }
  return slept;
}

Deno.test("lock: a waiter that may never hear of the holder's death gives up, until it does", () => {
  const child = newThreadRecord(false, true);
  const stranger = idOf(serialOf(child.ints[0]) + 1000, true);
  for (const holder of [stranger, child.ints[0]]) {
    const region = newRegion();
    const lock = new StampedLock(region);
    region.ints[LOCK_WORD] = heldBy(holder);
    const refused = () => assertThrows(() => lock.beginWrite("test"), Error, "may have died");
    assertEquals([sleepThrough(refused), sleepThrough(refused)], [10_000, 0]);
    if (holder === stranger) continue;
    reportDeath(child);
    lock.beginWrite("test");
    lock.end();
  }
});

Deno.test("lock: a waiter outwaits a holder that cannot die, and any number of short holds", () => {
  for (const mortal of [false, true]) {
    const region = newRegion();
    const lock = new StampedLock(region);
    region.ints[LOCK_WORD] = heldBy(newThreadRecord(false, mortal).ints[0]);
    const slept = sleepThrough(() => lock.beginWrite("test"), (ms) => {
      if (mortal && ms % 9000 === 0) wakeWaiters(region.ints);
      if (ms === 60_000) region.ints[LOCK_WORD] = 0;
    });
    lock.end();
    assertEquals(slept, 60_000);
  }
});
