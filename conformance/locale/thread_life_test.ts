// The life of pool threads, as seen from the workers that are made and ended.

import { coforall, DistDeque, here, locales, on, range, startLocales } from "../../mod.ts";
import { workerCode } from "../../lib/runtime/worker_code.ts";
import { assertEquals, assertMatch, assertRejects } from "../../spec/deps.ts";
import { brokenWorker, meet, occupyLater, sharedCounters } from "../../spec/locale/cluster.ts";
import { lacks } from "../install/commands.ts";

/** Keeps count of the workers that are made while it lives. */
class Census implements Disposable {
  readonly alive = new Set<Worker>();
  made = 0;
  mostAlive = 0;
  /** What the next workers run in place of the library. */
  substitute: string | undefined;
  /** Is called before a worker is sent a message. */
  beforePost = (): unknown => undefined;
  #ended = Promise.withResolvers<void>();
  readonly #Worker = Worker;

  constructor() {
    const urlFor = (url: string | URL) =>
      this.substitute ? workerCode(this.substitute) as URL : url;
    const beforePost = () => this.beforePost();
    const count = (worker: Worker) => {
      this.made++;
      this.mostAlive = Math.max(this.mostAlive, this.alive.add(worker).size);
    };
    const discount = (worker: Worker) => {
      this.alive.delete(worker);
      this.#ended.resolve();
    };
    globalThis.Worker = class extends Worker {
      constructor(url: string | URL, options?: WorkerOptions) {
        super(urlFor(url), options);
        count(this);
      }
      override postMessage(message: unknown, transfer?: unknown) {
        beforePost();
        super.postMessage(message, transfer as Transferable[]);
      }
      override terminate() {
        super.terminate();
        discount(this);
      }
    };
  }

  async fallsTo(count: number): Promise<void> {
    while (this.alive.size > count) await (this.#ended = Promise.withResolvers()).promise;
  }

  [Symbol.dispose]() {
    globalThis.Worker = this.#Worker;
  }
}

function test(name: string, fn: (census: Census) => Promise<void>): void {
  Deno.test(name, { ignore: lacks("read") }, async () => {
    using census = new Census();
    await fn(census);
    assertEquals(census.alive.size, 0, "workers left after the close");
  });
}

const together = (count: number) => coforall(range(1, count), meet, sharedCounters(), count);

test("[LOC-29] Spare threads end once they are idle, and maxTaskPar of them stay.", async (census) => {
  await using _cluster = await startLocales({ maxTaskPar: 2 });
  await together(4);
  const now = performance.now.bind(performance);
  performance.now = () => now() + 60_000;
  await census.fallsTo(2);
  Reflect.deleteProperty(performance, "now");
  await together(2);
  assertEquals([census.made, census.alive.size], [4, 2]);
});

test("[LOC-28] No more than maxThreads workers are ever alive.", async (census) => {
  await using _cluster = await startLocales({ numLocales: 3, maxTaskPar: 1, maxThreads: 3 });
  for (const locale of locales().slice(0, 2)) {
    await coforall([locale, locale, locale], meet, sharedCounters(), 3);
  }
  assertEquals([census.made, census.mostAlive], [8, 3]);
});

test("[LOC-29] An extra thread that cannot start fails its call, and no other.", async (census) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  census.substitute = brokenWorker("no room");
  const nested = () => on(here(), () => on(here(), () => 1));
  assertMatch((await assertRejects(nested, Error)).message, /^Cannot start a thread: .*no room/);
  census.substitute = undefined;
  assertEquals(await nested(), 1);
});

test("[LOC-19] A cancelled task whose thread cannot start is no further failure.", async (census) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  census.substitute = brokenWorker("no room");
  const group = () => coforall([0, 1, 2], (_, stuck) => stuck.take(), new DistDeque());
  const { errors } = await assertRejects(group, AggregateError, "no room");
  assertEquals(errors.length, 1);
});

// The sanitizer judges it: Deno never frees a port that is posted to a dead worker.
test("[LOC-29] A thread that fails before it is sent its setup leaves no port open.", async (census) => {
  // Either order is right; this makes the hard one likely.
  census.beforePost = () => Atomics.wait(sharedCounters(), 0, 0, 200);
  const start = () => startLocales({ maxTaskPar: 4, workerUrl: brokenWorker("too soon") });
  await assertRejects(start, Error, "too soon");
});

test("[LOC-29] A death that the runtime reports fails the call, and the queue goes on.", async (census) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const started = new DistDeque();
  const dying = on(here(), (started) => new Promise(() => started.add(0)), started);
  const queued = on(here(), () => "next");
  await started.take();
  const [worker] = census.alive;
  worker.dispatchEvent(new ErrorEvent("error", { message: "out of memory", cancelable: true }));
  await assertRejects(() => dying, Error, "The thread died: out of memory");
  assertEquals([await queued, here().runningTasks(), census.made], ["next", 0, 2]);
});

test("[LOC-29] A call that a killed thread had not begun runs once, on another.", async (census) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const [gate, runs] = [await occupyLater(false), new DistDeque()];
  const call = on(here(), (runs, n) => runs.add(n), runs, 7);
  const [worker] = census.alive;
  worker.dispatchEvent(new ErrorEvent("error", { message: "out of memory", cancelable: true }));
  gate.open(); // It has not really died, so it may yet read the call.
  await call;
  await on(here(), () => {});
  assertEquals([runs.toArray(), census.made], [[7], 2]);
});
