// Machines, connections and Redis itself fail while a program runs.

import { setTimeout as sleep } from "node:timers/promises";
import { LEASE_MS, SILENT_TICKS, TICK_MS } from "../../lib/redis/locales/messaging/timing.ts";
import type { RedisDeque } from "../../lib/redis/mod.ts";
import { coforall, consume, DistDeque, here, locales, on, parallel, range } from "../../mod.ts";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "../../spec/deps.ts";
import { FILE_SOURCES } from "../../spec/files/sources.ts";
import { DURABLE, HOST, PATIENCE, Server, until } from "../redis/server.ts";
import { GROUP, type Process } from "./fleet.ts";
import {
  blockOn,
  countRuns,
  failureOf,
  hang,
  LONG_LEASE_MS,
  type Rig,
  runSideBySide,
  scenario,
} from "./rig.ts";

const SIZE = 400;
const ALL = range(1, SIZE).toArray();

/**
 * An inline task. Locale 1 computes a few elements, says so, and then waits for `gate` to close.
 * The others wait until it has said so, and so cannot leave it without work.
 */
async function held<T>(n: T, said: RedisDeque<number>, gate: RedisDeque<number>) {
  const calls = (Reflect.get(globalThis, said.name) ?? 0) + 1;
  Reflect.set(globalThis, said.name, calls);
  if (here().id !== 1 && calls === 1) await said.take();
  if (here().id === 1 && calls === 5) await said.close().then(() => gate.take());
  return n;
}

/** Starts an ordered fold, and resolves once locale 1 holds results of it and is in a chunk. */
async function startHeldFold(rig: Rig, source: Iterable<unknown> | AsyncIterable<unknown> = ALL) {
  const [said, gate] = [await rig.deque<number>(), await rig.deque<number>()];
  const result = parallel(source).map(held, said, gate)
    .fold((): unknown[] => [], (all, n) => (all.push(n), all), (a, b) => a.concat(b));
  result.catch(() => {});
  await said.take();
  return { result, gate };
}

async function processOf(id: number, servers: Process[]): Promise<Process> {
  const pid = await on(locales()[id], () => Deno.pid);
  return servers.find((server) => server.pid === pid)!;
}

/** Blocks this thread until each of `leases` has been renewed for longer than a real one lasts. */
function blockWhileRenewed({ url }: Server, leases: string[]): void {
  function endOf(lease: string): number {
    const args = ["-u", url, "PEXPIRETIME", lease];
    return Number(
      new TextDecoder().decode(new Deno.Command("redis-cli", { args }).outputSync().stdout),
    );
  }
  const deadline = performance.now() + PATIENCE, before = leases.map(endOf);
  while (leases.some((lease, i) => endOf(lease) <= before[i] + LEASE_MS)) {
    assert(performance.now() < deadline, "A lease is not renewed");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  }
}

function assertLost(error: Error, id: number): void {
  assertStringIncludes(error.message, `locale ${id} (${locales()[id].name}) was lost`);
}

scenario(
  "after SIGKILL, chunks run elsewhere, and calls reject with the locale",
  async (rig) => {
    const servers = await rig.fleet.serve(2);
    await rig.join(3);
    const [victim, locale] = [await processOf(1, servers), locales()[1]];
    const { result } = await startHeldFold(rig);
    const direct = failureOf(on(locale, hang));
    const nested = failureOf(on(locales()[2], () => on(locales()[1], () => new Promise(() => {}))));
    const group = failureOf(coforall([locale], hang)), warnings = rig.warnings();
    await victim[Symbol.asyncDispose]();
    await rig.endUnrenewedLease();

    assertEquals(await result, ALL);
    assertEquals(warnings.length, 1);
    assertStringIncludes(warnings[0], `Locale 1 (${locale.name}) was lost: its lease is gone`);
    for (const call of [direct, nested, group]) assertLost(await call, 1);
    assertLost(await failureOf(on(locale, () => 1)), 1);
    assertEquals((await Promise.all([0, 1].map(() => on({}, () => here().id)))).sort(), [0, 2]);
    assertEquals(await parallel(ALL).sum(), SIZE * (SIZE + 1) / 2);
  },
);

scenario("after SIGKILL, the blocks of a file run elsewhere, once each", async (rig) => {
  const servers = await rig.fleet.serve(2);
  await rig.join(3);
  const victim = await processOf(1, servers);
  const [source, rows] = await FILE_SOURCES["rows of path"](SIZE, (cleanUp) => {
    rig.stack.defer(() => void cleanUp());
  });
  const { result } = await startHeldFold(rig, source);
  await victim[Symbol.asyncDispose]();
  await rig.endUnrenewedLease();
  assertEquals(await result, rows);
});

scenario(
  "a stopped machine that comes back counts for nothing, and serves again",
  async (rig) => {
    const [server] = await rig.fleet.serve(1);
    const cluster = await rig.join(2), resumed = Promise.withResolvers<void>();
    const { result, gate } = await startHeldFold(
      rig,
      (async function* () {
        yield* ALL.slice(0, -1);
        await resumed.promise;
        yield SIZE;
      })(),
    );
    const call = failureOf(on(locales()[1], () => 1));
    server.signal("SIGSTOP");
    await gate.close(); // It will finish its chunk as soon as it wakes.
    await rig.endUnrenewedLease();
    assertLost(await call, 1);
    server.signal("SIGCONT");
    await server.said("Left the program");
    resumed.resolve();
    assertEquals(await result, ALL);

    await cluster.close();
    await rig.join(2);
    assertEquals(await on(locales()[1], () => Deno.pid), server.pid);
  },
);

scenario("after SIGTERM, the element that consume had there runs elsewhere", async (rig) => {
  const [server] = await rig.fleet.serve(1);
  await rig.join(2);
  const [work, said, done] = [await rig.deque(), await rig.deque(), await rig.deque()];
  await work.addBulk([1, 2, 3]);
  const consuming = consume(
    work,
    async (n, said, done) => {
      if (here().id === 1) await said.close();
      // It cannot be stopped, and the server exits all the same.
      while (here().id === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
      await said.take();
      await done.add(n);
    },
    said,
    done,
  );
  await said.take();
  server.signal("SIGTERM");
  await consuming;
  assertEquals((await done.toArray()).sort(), [1, 2, 3]);
  assertEquals((await server.exited).code, 0);
  assertMatch(
    server.output,
    /Serving the group "test"\n.*Joined the program .* as locale 1 of 2\n.*Left.*\n.*Stopped\n$/,
  );
  assertMatch((await failureOf(on(locales()[1], () => 1))).message, /it has shut down/);
});

scenario("a chunk that kills each machine fails the pipeline after three", async (rig) => {
  const servers = await rig.fleet.serve(4, { permissions: ["--allow-all"] });
  await rig.join(5);
  const source = new DistDeque<number>({ targetLocales: locales().slice(1) });
  source.addBulk(range(0, 7));
  const failure = failureOf(
    parallel(source).forEach((n) => {
      if (n === 5) Deno.kill(Deno.pid, "SIGKILL");
    }),
  );
  const survivors = () => servers.filter((server) => server.isRunning).length;
  for (const left of [3, 2, 1]) {
    await until(`${left} servers are left`, () => survivors() === left);
    await rig.endUnrenewedLease();
  }
  assertMatch(
    (await failure).message,
    /3 machines were lost while they had the chunk of elements 5\.\.5/,
  );
  assertEquals(survivors(), 1);
});

scenario(
  "a thread that computes for longer than the lease is not taken for dead",
  async (rig) => {
    await rig.fleet.serve(1);
    await rig.join(2);
    const leases = await rig.leases(), gate = rig.gate();
    const call = on(locales()[1], blockOn, "done", 1, gate);
    await until("the task runs", () => locales()[1].runningTasks() === 1);
    assertEquals(leases.length, 2);
    blockWhileRenewed(rig.fleet.redis, leases); // The program's own thread too.
    Deno.writeTextFileSync(gate, "open");
    assertEquals([await call, await on(locales()[1], () => here().id)], ["done", 1]);
  },
);

scenario("a server whose own thread is busy keeps its lease, and its program", async (rig) => {
  const gate = rig.gate(), client = await rig.client();
  const busy = import.meta.resolve("./programs/busy_server.ts");
  const server = rig.fleet.run(busy, [rig.fleet.redis.url, GROUP, gate]);
  await rig.join(2);
  const leases = await rig.leases();
  server.signal("SIGUSR2");
  await server.said("busy");
  const call = on(locales()[1], () => "done");
  call.catch(() => {});
  const readEnds = () => Promise.all(leases.map((lease) => client.pExpireTime(lease)));
  const before = await readEnds(), patience = (SILENT_TICKS + 2) * TICK_MS;
  await until("the leases have been renewed for longer than a silence may last", async () => {
    return (await readEnds()).every((end, i) => end > before[i] + patience);
  });
  Deno.writeTextFileSync(gate, "open");
  assertEquals(await call, "done");
});

scenario("large and many messages pass a server that limits its replies", async (rig) => {
  const client = await rig.client(), [server] = await rig.fleet.serve(1);
  await rig.join(2);
  const bytes = new Uint8Array(2 ** 23).fill(1), ids = () => client.clientList();
  await on(locales()[1], () => {});
  const before = (await ids()).filter(({ cmd }) => cmd === "blmpop").map(({ id }) => id);
  // While it is stopped, packets of every size pile up in its inbox.
  server.signal("SIGSTOP");
  const calls = [];
  for (const length of [10, 10, 10, 10, 10, 10, ...Array(30).fill(50_000), bytes.length]) {
    calls.push(on(locales()[1], (bytes) => bytes, bytes.slice(0, length)));
    await client.ping();
  }
  server.signal("SIGCONT");
  const echoed = await Promise.all(calls);
  assert(echoed.every((each) => each.at(-1) === 1) && echoed.at(-1)!.length === bytes.length);
  const after = (await ids()).map(({ id }) => id);
  assert(before.length >= 2 && before.every((id) => after.includes(id)), "Redis hung up");
}, { "client-output-buffer-limit": "normal 1mb 0 0" });

scenario(
  "when the program dies, its server drops the work and its keys expire",
  async (rig) => {
    const [server] = await rig.fleet.serve(1), client = await rig.client();
    const args = [rig.fleet.redis.url, GROUP, `${LONG_LEASE_MS}`];
    const program = rig.fleet.run(import.meta.resolve("./programs/endless_work.ts"), args);
    await Promise.all([server.said("still working"), server.said("never yielding")]);
    await program[Symbol.asyncDispose]();
    await rig.endUnrenewedLease();
    await server.said("Left the program");
    for (const queue of await client.keys("*:lobby-*:meta")) await rig.expire(queue);
    await until("Redis is empty", async () => await client.dbSize() === 0);
    await rig.join(2);
    assertEquals(await on(locales()[1], () => here().id), 1);
    assert(!server.output.split("Left the program")[1].includes("still working"), server.output);
  },
);

scenario(
  "through cut connections, each call runs once and pipelines are right",
  async (rig) => {
    const proxy = await rig.proxy();
    await rig.fleet.serve(1, { url: proxy.url });
    await rig.join(2, { url: proxy.url });
    const faults = [
      () => proxy.cutAll(),
      () => proxy.loseNextReply = true,
      () => proxy.cutNextRequest = true,
    ];
    for (const [i, fault] of [...faults, ...faults].entries()) {
      const call = on(locales()[1], countRuns);
      if (i >= faults.length) {
        await sleep(0);
      }
      fault();
      assertEquals(await call, i + 1);
    }
    const source = new DistDeque<number>({ targetLocales: [locales()[1]] });
    source.addBulk(ALL);
    const seen = [];
    for await (const n of parallel(source)) if (seen.push(n) % 100 === 1) proxy.cutAll();
    assertEquals(seen, ALL);
  },
);

scenario("a run resumes after Redis restarts with its data", async (rig) => {
  await rig.fleet.serve(1);
  await rig.join(2);
  const slow = on(locales()[1], () => new Promise((resolve) => setTimeout(resolve, 200, "done")));
  await rig.fleet.redis.kill();
  const duringOutage = on(locales()[1], () => here().id);
  const sum = parallel(ALL).sum();
  await rig.fleet.redis.restart();
  assertEquals([await slow, await duringOutage, await sum], ["done", 1, SIZE * (SIZE + 1) / 2]);
}, DURABLE);

scenario(
  "without its data, calls reject, a pipeline ends here, and servers go on",
  async (rig) => {
    const [server] = await rig.fleet.serve(1);
    const cluster = await rig.join(2);
    const gate = rig.gate();
    const result = parallel(ALL).map(blockOn<number>, 0, gate).map((n) => {
      if (here().id === 0 || n < 20) return n;
      console.log("holding a chunk");
      return new Promise<number>(() => {});
    }).toArray();
    await server.said("holding a chunk");
    const call = failureOf(on(locales()[1], hang));
    await rig.fleet.redis.kill();
    await rig.fleet.redis.restart();
    Deno.writeTextFileSync(gate, "open");
    assertLost(await call, 1);
    assertEquals(await result, ALL);

    await cluster.close();
    await rig.join(2);
    const last = failureOf(on(locales()[1], hang));
    await rig.fleet.redis.kill(); // For good.
    assertMatch((await last).message, /was lost: .*Redis/);
  },
);

scenario("a run resumes after a failover to a replica that is behind", async (rig) => {
  const [proxy, replica] = [await rig.proxy(), rig.stack.use(await Server.start())];
  const follower = await rig.client(replica.url);
  await follower.sendCommand(["REPLICAOF", HOST, `${rig.fleet.redis.port}`]);
  const [server] = await rig.fleet.serve(1, { url: proxy.url });
  await rig.join(2, { url: proxy.url });

  // The replica is left with a call that has been run, and without one that has not.
  server.signal("SIGSTOP");
  const calls = [on(locales()[1], countRuns)];
  await until("the replica holds a message", async () => {
    calls.push(on(locales()[1], countRuns));
    const inboxes = await follower.keys("*:items");
    return inboxes.some((key) => !key.includes(":lobby-"));
  });
  await follower.sendCommand(["REPLICAOF", "NO", "ONE"]);
  server.signal("SIGCONT");
  await Promise.all(calls);
  server.signal("SIGSTOP");
  calls.push(on(locales()[1], countRuns), on(locales()[1], countRuns));
  await sleep(0);
  proxy.server = replica;
  await rig.fleet.redis.kill();
  server.signal("SIGCONT");
  assertEquals(await Promise.all(calls), range(1, calls.length).toArray());
});

runSideBySide("faults", import.meta.url);
