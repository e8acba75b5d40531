// Who waits for a turn, and for how long. The clock and the lock's holder are simulated.

import { createHandle } from "../../lib/memory/handle.ts";
import { Region } from "../../lib/memory/region.ts";
import { heldBy, LOCK_WORD, QUEUED, WRITING } from "../../lib/sync/header.ts";
import { idOf } from "../../lib/sync/ids.ts";
import { Lock } from "../../lib/sync/lock.ts";
import { waitForTurn } from "../../lib/sync/turns.ts";
import { List, SharedMap, SortedMap } from "../../mod.ts";
import { assert, assertEquals } from "../../spec/deps.ts";

const newRegion = () => new Region(createHandle("test", { kind: "test" }, 4096).buffer);

/** Time passes only in sleeps, and when a test adds to `ms`. */
function simulatedClock(onSleep: () => void = () => {}) {
  const [{ wait }, { now }] = [Atomics, performance];
  const clock = {
    ms: 0,
    [Symbol.dispose]() {
      Atomics.wait = wait;
      performance.now = now;
    },
  };
  performance.now = () => clock.ms;
  Atomics.wait = (_ints, _index, _expected, ms = Infinity) => {
    clock.ms += Math.min(ms, 100);
    assert(clock.ms < 10_000, "it would sleep for ever");
    onSleep();
    return "timed-out";
  };
  return clock;
}

/** How long a turn is waited for, while another thread makes a call between any two looks. */
function waitBehind(holder: "writes" | "reads" | "has left", queued = 0, calls = 1e6): number {
  const { ints } = newRegion();
  const { load } = Atomics;
  using clock = simulatedClock();
  ints[QUEUED] = queued;
  Atomics.load = ((view: Int32Array, index: number) => {
    if (holder === "writes") ints[WRITING] = ints[LOCK_WORD] << 1;
    if (holder !== "has left") ints[LOCK_WORD]++;
    return load(view, index);
  }) as typeof load;
  try {
    waitForTurn(ints, calls);
  } finally {
    Atomics.load = load;
  }
  assertEquals(ints[QUEUED], queued);
  return clock.ms;
}

Deno.test("turns: a wait is a turn for each waiter, up to a limit, and only behind a writer", () => {
  const inTens = (ms: number) => 10 * Math.floor(ms / 10);
  assertEquals([0, 2, 1000].map((queued) => inTens(waitBehind("writes", queued))), [40, 120, 300]);
  assert(waitBehind("writes", 0, 50) < 1, "a short burst waited for a whole turn");
  assertEquals([waitBehind("reads"), waitBehind("has left")], [0, 0]);
});

interface Caller {
  gapMs?: number;
  writes?: boolean;
  blocked?: boolean;
  /** How many calls others make before the last. */
  missed?: number;
  /** Makes the last call. */
  within?(call: () => void, lock: Lock): unknown;
}

/** Whether a thread that has met another, and then made some calls, waits for a turn at the next. */
function takesTurn(caller: Caller): boolean {
  const { gapMs = 0, writes = true, blocked, missed = 0, within = (call) => call() } = caller;
  const region = newRegion();
  const lock = new Lock(region);
  let [queued, count] = [false, 0];
  using clock = simulatedClock(() => {
    queued ||= region.ints[QUEUED] > 0;
    region.ints[LOCK_WORD] = count;
  });
  const call = () => {
    clock.ms += gapMs;
    lock.beginWrite("test");
    if (writes) region.markWrite();
    if (blocked) lock.noteBlocked();
    lock.end();
  };
  const contendedCall = () => {
    count = region.ints[LOCK_WORD];
    region.ints[LOCK_WORD] = heldBy(idOf(1, false));
    call();
  };
  contendedCall();
  for (let i = 0; i < 50; i++) call();
  assert(!queued, "it waited for a turn before it was known to be in a loop");
  if (missed > 0) region.ints[WRITING] = (region.ints[LOCK_WORD] += missed) << 1;
  within(contendedCall, lock);
  return queued;
}

Deno.test("turns: only a tight loop of writes waits for one, and only if it holds up nothing", () => {
  const nested = (call: () => void) => {
    const outer = new Lock(newRegion());
    outer.beginWrite("test");
    call();
    outer.end();
  };
  const callers: Record<string, Caller> = {
    tight: {},
    working: { gapMs: 0.01 },
    reading: { writes: false },
    blocked: { blocked: true },
    returning: { missed: 1000 },
    nested: { within: nested },
    awaiting: { within: (call, lock) => lock.unlessStuck(call) },
  };
  assertEquals(Object.keys(callers).filter((name) => takesTurn(callers[name])), ["tight"]);
});

Deno.test("turns: an update that gives back what it was given is no write, so a loop may poll", () => {
  const { exchange } = Atomics;
  const releasesAWrite = (call: () => unknown) => {
    let wrote = false;
    Atomics.exchange = ((header: Int32Array, index: number, count: number) => {
      wrote ||= header[WRITING] === count - 1 << 1;
      return exchange(header, index, count);
    }) as typeof exchange;
    try {
      call();
    } finally {
      Atomics.exchange = exchange;
    }
    return wrote;
  };
  const list = new List<unknown>([-1], { parSafe: true });
  const sorted = new SortedMap<number, unknown>([[0, -1]], { parSafe: true });
  const hashed = new SharedMap<number, unknown>([[0, -1]]);
  const updates: ((next: (old: unknown) => unknown) => unknown)[] = [
    (next) => list.update(0, next),
    (next) => sorted.compute(0, next),
    (next) => hashed.compute(0, next),
  ];
  const values = [0, -0, 0n, "0", "é", "\ud800", NaN, null, [0], [-0], { a: 1, b: 2 }, {
    b: 2,
    a: 1,
  }];
  for (const update of updates) {
    for (const value of values) {
      const calls = [() => update(() => value), () => update((old) => old)];
      assertEquals(
        calls.map(releasesAWrite),
        [true, false],
        `${update} with ${Deno.inspect(value)}`,
      );
    }
  }
});
