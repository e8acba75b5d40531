// What no program can bring about in reasonable time, or from outside.

import { createHandle } from "../../lib/memory/handle.ts";
import { Region } from "../../lib/memory/region.ts";
import { LAST_COUNT, LOCK_WORD } from "../../lib/sync/header.ts";
import { StampedLock } from "../../lib/sync/stamped_lock.ts";
import { forbidLocks, newThreadRecord, thisThread } from "../../lib/sync/threads.ts";
import { assert, assertEquals, assertThrows } from "../../spec/deps.ts";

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
