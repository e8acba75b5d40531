// RedisDeque beside the bare client and BullMQ, on a redis-server without persistence on loopback.

import { HOST, obstacle, Server } from "../conformance/redis/server.ts";
import { type Contender, fixture, type Row, row, timedAsync } from "./support/row.ts";

const SINGLES = 1000;
const BATCH_SIZES = [1000, 10_000];
const BULK_ELEMENTS = 200_000;
const JOBS = 2000;

const hindrance = obstacle();
if (hindrance) console.error(`Ignoring the Redis rows: ${hindrance}`);

const server = fixture(() => Server.start(), async (up) => (await up)[Symbol.asyncDispose]());
const texts = Array.from({ length: Math.max(...BATCH_SIZES) }, (_, i) => `resize photo-${i}.png`);
const jobs = Array.from({ length: JOBS }, (_, id) => ({ id, file: `photo-${id}.png` }));

function redisRow(definition: Omit<Row, "ignore" | "samples">): void {
  row({ ...definition, ignore: hindrance !== undefined, samples: 10 });
}

// The clients read the environment as they load, so they are imported only by a row that runs.
async function openDeque<T>(eltType: "string" | "value") {
  const { RedisDeque } = await import("../lib/redis/mod.ts");
  return await RedisDeque.open<T>((await server()).url, eltType, { eltType });
}

async function openClient() {
  const { createClient } = await import("npm:@redis/client@^6.4.0");
  const client = await createClient({ url: (await server()).url }).connect();
  return { client, [Symbol.dispose]: () => client.destroy() };
}

async function pushAndPop(
  rounds: number,
  push: (round: number) => Promise<unknown>,
  pop: () => Promise<readonly string[]>,
): Promise<number> {
  let characters = 0;
  for (let round = 0; round < rounds; round++) await push(round);
  for (let round = 0; round < rounds; round++) {
    for (const text of await pop()) characters += text.length;
  }
  return characters;
}

redisRow({
  id: "redis-single",
  work: "RedisDeque: push and pop strings, one at a time",
  target: 0.8,
  async ours(timer) {
    await using deque = await openDeque<string>("string");
    const pop = async () => [(await deque.popFront())[1]!];
    return await timedAsync(timer, () => pushAndPop(SINGLES, (i) => deque.pushBack(texts[i]), pop));
  },
  peers: {
    async "@redis/client"(timer) {
      using bare = await openClient();
      const push = (i: number) => bare.client.rPush("list", texts[i]);
      const pop = async () => [(await bare.client.lPop("list"))!];
      return await timedAsync(timer, () => pushAndPop(SINGLES, push, pop));
    },
  },
});

for (const size of BATCH_SIZES) {
  const batch = texts.slice(0, size), rounds = BULK_ELEMENTS / size;
  redisRow({
    id: `redis-bulk-${size}`,
    work: `RedisDeque: push and pop strings, ${size.toLocaleString("en")} at a time`,
    target: 0.8,
    async ours(timer) {
      await using deque = await openDeque<string>("string");
      const pop = () => deque.removeBulk(size);
      return await timedAsync(timer, () => pushAndPop(rounds, () => deque.addBulk(batch), pop));
    },
    peers: {
      async "@redis/client"(timer) {
        using bare = await openClient();
        const push = () => bare.client.rPush("list", batch);
        const pop = async () => (await bare.client.lPopCount("list", size))!;
        return await timedAsync(timer, () => pushAndPop(rounds, push, pop));
      },
    },
  });
}

function work(concurrency: number): Contender {
  return async (timer) => {
    await using deque = await openDeque<typeof jobs[number]>("value");
    await deque.addBulk(jobs);
    await deque.close();
    let sum = 0;
    const handler = (job: { id: number }) => Promise.resolve(void (sum += job.id));
    await timedAsync(timer, () => deque.work(handler, { concurrency }));
    await deque.destroy();
    return sum;
  };
}

/** Finished jobs are removed, as ours are, and the worker is connected before the clock starts. */
function bullWorker(concurrency: number): Contender {
  return async (timer) => {
    const { Queue, Worker } = await import("npm:bullmq@6.7.12");
    const { Redis } = await import("npm:ioredis@5");
    const connection = new Redis((await server()).port, HOST, { maxRetriesPerRequest: null });
    const queue = new Queue("jobs", { connection, defaultJobOptions: { removeOnComplete: true } });
    await queue.addBulk(jobs.map((data) => ({ name: "job", data })));
    let sum = 0, left = JOBS;
    const work = (job: { data: { id: number } }) => Promise.resolve(void (sum += job.data.id));
    const worker = new Worker("jobs", work, { connection, concurrency, autorun: false });
    await worker.waitUntilReady();
    await timedAsync(timer, () =>
      new Promise<void>((resolve, reject) => {
        worker.on("completed", () => --left === 0 && resolve()).run().catch(reject);
      }));
    await Promise.all([worker.close(), queue.close()]);
    await connection.quit();
    return sum;
  };
}

for (const [id, concurrency, target] of [["serial", 1, 1.5], ["concurrent", 50, 4]] as const) {
  redisRow({
    id: `redis-work-${id}`,
    work: `RedisDeque: work, ${concurrency === 1 ? "one job" : `${concurrency} jobs`} at a time`,
    target,
    ours: work(concurrency),
    peers: { bullmq: bullWorker(concurrency) },
  });
}
