/** `forall` beside a plain loop, and the round trip of `on` beside other worker pools. */

import { wrap } from "npm:comlink@4.4.2";
import { forall, locales, on, range, startLocales } from "../mod.ts";
import { multithreading } from "./support/multithreading.ts";
import { fixture, row, timed, timedAsync } from "./support/row.ts";

const cluster = fixture(() => startLocales(), async (started) => (await started).close());

const STARTS = 200_000;

/** Stores the number of steps that the Collatz sequence from `start` takes to reach 1. */
function collatz(start: number, lengths: Int32Array): void {
  let steps = 0;
  for (let n = start; n !== 1; steps++) {
    const half = Math.floor(n / 2);
    n = half * 2 === n ? half : 3 * n + 1;
  }
  lengths[start - 1] = steps;
}

const newLengths = () =>
  new Int32Array(new SharedArrayBuffer(STARTS * Int32Array.BYTES_PER_ELEMENT));
const sum = (lengths: Int32Array) => lengths.reduce((total, steps) => total + steps, 0);

row({
  id: "locale-forall",
  work: "CPU-bound forall",
  target: 1.7,
  needs: ["read"],
  async ours(timer) {
    await cluster();
    const lengths = newLengths();
    await timedAsync(timer, () => forall(range(1, STARTS), collatz, lengths));
    return sum(lengths);
  },
  peers: {
    "a plain loop"(timer) {
      const lengths = newLengths();
      timed(timer, () => {
        for (let start = 1; start <= STARTS; start++) collatz(start, lengths);
      });
      return sum(lengths);
    },
  },
});

// This row is last: threads that start after multithreading has run are a third slower.

const comlinkWorker = fixture(
  () => new Worker(import.meta.resolve("./support/comlink_worker.ts"), { type: "module" }),
  (worker) => worker.terminate(),
);
const comlink = fixture(() => wrap<() => void>(comlinkWorker()));

const piscina = fixture(async () => {
  const { Piscina } = await import("npm:piscina@5.4.0");
  const filename = import.meta.resolve("./support/piscina_task.js");
  return new Piscina({ filename, minThreads: 1, maxThreads: 1 });
}, async (pool) => (await pool).destroy());

/** Times calls made one after another, and counts those that came back as they should. */
function roundTrips<R>(
  timer: Deno.BenchContext,
  call: () => Promise<R>,
  succeeded = (result: R) => result === undefined,
): Promise<number> {
  return timedAsync(timer, async () => {
    let returned = 0;
    for (let i = 0; i < 2000; i++) if (succeeded(await call())) returned++;
    return returned;
  });
}

row({
  id: "locale-on",
  work: "Round trip of an empty on",
  target: 1.5,
  needs: ["read", "env", "sys"],
  async ours(timer) {
    await cluster();
    const [locale] = locales();
    return roundTrips(timer, () => on(locale, () => {}));
  },
  peers: {
    comlink(timer) {
      const remote = comlink();
      return roundTrips(timer, () => remote());
    },
    async piscina(timer) {
      const pool = await piscina();
      return roundTrips(timer, () => pool.run(undefined));
    },
    async multithreading(timer) {
      const { spawn } = await multithreading();
      return roundTrips(timer, () => spawn(() => {}).join(), ({ ok }) => ok);
    },
  },
});
