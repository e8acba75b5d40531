// Locales as processes, around a redis-server without persistence on loopback.

import { Fleet, GROUP, SECRET } from "../conformance/machines/fleet.ts";
import { HOST, obstacle } from "../conformance/redis/server.ts";
import { locales, on, parallel, range, startLocales } from "../mod.ts";
import { fixture, row, timedAsync } from "./support/row.ts";

const COLLATZ_STARTS = 1_000_000;
const CALLS = 500;
const RECORDS = 1_000_000;

const hindrance = obstacle();
if (hindrance) console.error(`Ignoring the rows of machines: ${hindrance}`);
const ignore = hindrance !== undefined;

/** What `make` starts stays up for all the runs of one contender. */
function standing<T>(make: (stack: AsyncDisposableStack) => Promise<T>): () => Promise<T> {
  const held = fixture(() => {
    const stack = new AsyncDisposableStack();
    return { stack, value: make(stack) };
  }, ({ stack }) => stack.disposeAsync());
  return () => held().value;
}

const twoMachines = standing(async (stack) => {
  const { joinLocales } = await import("../lib/redis/mod.ts");
  const fleet = stack.use(await Fleet.start());
  await fleet.serve(1);
  const options = { group: GROUP, secret: SECRET, numLocales: 2, maxTaskPar: 1 };
  stack.use(await joinLocales(fleet.redis.url, options));
});

const oneThread = standing(async (stack) => stack.use(await startLocales({ maxTaskPar: 1 })));

function collatzSteps(): Promise<number> {
  return parallel(range(1, COLLATZ_STARTS)).map((start) => {
    let steps = 0;
    for (let n = start; n !== 1; steps++) n = n % 2 === 0 ? n / 2 : 3 * n + 1;
    return steps;
  }).sum();
}

row({
  id: "machines-two",
  work: "Collatz steps on two machines of one thread",
  target: 1.6,
  samples: 4,
  ignore,
  ours: (timer) => twoMachines().then(() => timedAsync(timer, collatzSteps)),
  peers: { "one locale": (timer) => oneThread().then(() => timedAsync(timer, collatzSteps)) },
});

async function oneByOne(double: (n: number) => Promise<number>): Promise<number> {
  let sum = 0;
  for (let n = 0; n < CALLS; n++) sum += await double(n);
  return sum;
}

/** Its worker is a process too. */
const bullQueue = standing(async (stack) => {
  const { Queue, QueueEvents } = await import("npm:bullmq@6.7.12");
  const { Redis } = await import("npm:ioredis@5");
  const fleet = stack.use(await Fleet.start()), { port } = fleet.redis;
  const worker = import.meta.resolve("./support/bull_worker.ts");
  await fleet.run(worker, [HOST, `${port}`], { permissions: ["--allow-all"] }).said("ready");
  const connection = new Redis(port, HOST, { maxRetriesPerRequest: null });
  const [queue, events] = [
    new Queue("calls", { connection }),
    new QueueEvents("calls", { connection }),
  ];
  stack.defer(async () =>
    void await Promise.all([queue.close(), events.close(), connection.quit()])
  );
  await events.waitUntilReady();
  return async (n: number) => await (await queue.add("double", n)).waitUntilFinished(events);
});

row({
  id: "machines-on",
  work: "Round trip of on, to another machine",
  target: 2,
  ignore,
  async ours(timer) {
    await twoMachines();
    return await timedAsync(timer, () => oneByOne((n) => on(locales()[1], (n) => 2 * n, n)));
  },
  peers: {
    async bullmq(timer) {
      const double = await bullQueue();
      return await timedAsync(timer, () => oneByOne(double));
    },
  },
});

const makeRecords = () =>
  Array.from({ length: RECORDS }, (_, id) => ({
    id,
    name: `user${id}`,
    score: id / 7,
    active: id % 2 === 0,
  }));

// The call is timed until the other machine has rebuilt the records; the peer only writes them.
row({
  id: "machines-records",
  work: "1 M small records, to another machine",
  target: 0.5,
  samples: 4,
  ignore,
  async ours(timer) {
    await twoMachines();
    const records = makeRecords();
    return await timedAsync(timer, () => on(locales()[1], (all) => all.at(-1)!.id, records));
  },
  peers: {
    "JSON.stringify"(timer) {
      const records = makeRecords();
      timer.start();
      const text = JSON.stringify(records);
      const last = text.slice(text.lastIndexOf("{"), -1);
      timer.end();
      return JSON.parse(last).id;
    },
  },
});
