// Finding a server and a deque, and letting go of them.

import { type AddressInfo, createServer } from "node:net";
import { assert, assertEquals, assertRejects, assertStringIncludes } from "../../spec/deps.ts";
import { loadClient } from "./availability.ts";
import { cli, KEYS, LONG, outputOf, redisTest, spawn, untilBlocked } from "./harness.ts";
import { HOST } from "./server.ts";

const PASSWORD = "p@ss/w#rd%-sesame";
const ENCODED = encodeURIComponent(PASSWORD);

function assertKeepsSecret(error: Error): void {
  const shown = Deno.inspect(error, { depth: 9, showHidden: true });
  assert(!shown.includes("sesame"), `The password is in ${shown}`);
}

redisTest("options that are left out are the stored ones, and others are refused", async (t) => {
  const { url } = await t.server();
  await (await t.open(url, "d", { eltType: "string", cap: 2 })).pushBack("a");
  await assertRejects(() => t.open(url, "d", { eltType: "bytes" }), TypeError, 'eltType "string"');
  await assertRejects(() => t.open(url, "d", { cap: -1 }), TypeError, "cap 2, received -1");
  const again = await t.open(new URL(url), "d");
  assertEquals([again.eltType, again.cap, await again.toArray()], ["string", 2, ["a"]]);
  assertEquals(await (await t.open(`${url}/1`, "d")).getSize(), 0, "in another database");
});

redisTest("bad arguments are refused before anything is stored", async (t) => {
  const server = await t.server();
  await assertRejects(() => t.open(server.url, ""), TypeError, "name");
  await assertRejects(() => t.open(server.url, "d", { cap: -2 }), RangeError, "cap");
  await assertRejects(() => t.open(server.url, "d", { serverTimeout: 0 }), RangeError, "Timeout");
  await assertRejects(() => t.open(server.url, "d", { size: 1 } as never), TypeError, "size");
  const unconnected = (await loadClient()).createClient({ url: server.url });
  await assertRejects(() => t.open(unconnected), TypeError, "connect()");
  const at = server.address;
  const urls = ["", "redis://", `http://:sesame@${at}`, `redis://:sesame%@${at}`];
  for (const target of [undefined, { password: PASSWORD }, ...urls, `redis://${at}#sesame@${at}`]) {
    assertKeepsSecret(await assertRejects(() => t.open(target as never), TypeError, "URL"));
  }
  assertEquals(await cli(server, "DBSIZE"), "(integer) 0");
});

redisTest("a key of another kind, or another format version, is refused and kept", async (t) => {
  const server = await t.server();
  for (const key of KEYS) {
    const taken = `cloister:{${key}}:${key}`;
    await t.open(server.url, key);
    await cli(server, "SET", taken, "mine");
    await assertRejects(() => t.open(server.url, key), Error, `${taken} holds a string`);
    assertEquals(await cli(server, "GET", taken), '"mine"');
  }
  await cli(server, "RPUSH", "cloister:{orphan}:items", "a");
  await assertRejects(() => t.open(server.url, "orphan"), Error, "not part of a deque");
  await cli(server, "HSET", "cloister:{new}:meta", "version", "2");
  await assertRejects(() => t.open(server.url, "new"), Error, "format version 2");
  await cli(server, "HSET", "cloister:{odd}:meta", "version", "1", "eltType", "int8", "cap", "1");
  await assertRejects(() => t.open(server.url, "odd"), Error, "damaged");
});

redisTest("a password is used, and no error shows it", async (t) => {
  const server = await t.server({ requirepass: PASSWORD });
  const at = server.address;
  const deque = await t.open(`redis://:${ENCODED}@${at}`, "d", { serverTimeout: 2000 });
  assertEquals(await deque.take({ timeout: 50 }), [false, undefined]);
  assert(!Deno.inspect(deque, { showHidden: true }).includes("sesame"));
  await t.open(`redis://default:${ENCODED}@${at}`);
  await assertRejects(() => t.open(server.url), Error, "NOAUTH");
  assertKeepsSecret(await assertRejects(() => t.open(`redis://:sesame@${at}`), Error, "WRONGPASS"));

  await server.kill();
  const { UnreachableError } = t.redis;
  const calls = [() => deque.getSize(), () => deque.toArray()];
  const errors = await Promise.all(calls.map((call) => assertRejects(call, UnreachableError, at)));
  errors.forEach(assertKeepsSecret);
  const reopen = () => t.open(`redis://:${ENCODED}@${at}`);
  assertKeepsSecret(await assertRejects(reopen, UnreachableError, at));
});

redisTest("an ACL that would stop a step halfway is refused at the start", async (t) => {
  const server = await t.server();
  const allowed = ["~cloister:*", "+@read", "+@write", "+@scripting", "+@transaction", "+time"];
  await cli(server, "ACL", "SETUSER", "app", "on", ">pw", ...allowed);
  const url = `redis://app:pw@${server.address}`;
  const deque = await t.open(url);
  assertEquals(await deque.take({ timeout: 50 }), [false, undefined]);
  await deque.addBulk([1]);
  assertEquals(await (await deque.lease(LONG))?.ack(), true);
  for (const command of ["MULTI", "XADD"]) {
    await cli(server, "ACL", "SETUSER", "app", ...allowed, `-${command}`);
    await assertRejects(() => t.open(url), Error, `needs the command ${command}`);
  }
});

redisTest("the element type follows from eltType", async (t) => {
  const { url } = await t.server();
  await using deque = await t.redis.RedisDeque.open(url, "d", { eltType: "string" });
  // @ts-expect-error: a number is not a string.
  await assertRejects(() => deque.pushBack(1), TypeError, "string");
  await deque.pushBack("a");
  const texts: string[] = await Array.fromAsync(deque);
  assertEquals(texts, ["a"]);
});

redisTest("rediss: is TLS, and the server's certificate is checked", async (t) => {
  const folder = await Deno.makeTempDir();
  t.stack.defer(() => Deno.remove(folder, { recursive: true }));
  const [key, cert] = [`${folder}/key.pem`, `${folder}/cert.pem`];
  const request =
    `req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:${HOST}`;
  const args = [...request.split(" "), "-addext", "basicConstraints=CA:FALSE"];
  await new Deno.Command("openssl", { args: [...args, "-keyout", key, "-out", cert] }).output();
  const server = await t.server((port) => ({
    port: "0",
    "tls-port": String(port),
    "tls-key-file": key,
    "tls-cert-file": cert,
    "tls-auth-clients": "no",
    requirepass: PASSWORD,
  }));
  const url = `rediss://:${ENCODED}@${server.address}`;
  assertKeepsSecret(await assertRejects(() => t.open(url), Error, "certificate"));

  const trusting = spawn("../../examples/job_queue.ts", [url, "add", "7"], ["--cert", cert]);
  assertEquals(await outputOf(trusting), { code: 0, stdout: "Jobs added: 1\n", stderr: "" });
  const client = await t.client(url, { socket: { tls: true, ca: await Deno.readTextFile(cert) } });
  const deque = await t.open(client, "prime-jobs");
  assertEquals(await deque.take(), [true, { limit: 7 }]);
  assertEquals(await deque.take({ timeout: 200 }), [false, undefined]);
});

redisTest("a connection that is given up in its handshake is closed", async (t) => {
  const mute = createServer((socket) => socket.on("error", () => {}).resume());
  await new Promise<void>((resolve) => mute.listen(0, HOST, resolve));
  // It waits for every connection to close.
  t.stack.defer(() => mute[Symbol.asyncDispose]());
  const url = `rediss://${HOST}:${(mute.address() as AddressInfo).port}`;
  const open = () => t.open(url, "d", { serverTimeout: 100 });
  await assertRejects(open, t.redis.UnreachableError, "no reply for 100 ms");
});

for (const RESP of [2, 3]) {
  redisTest(`the user's own RESP${RESP} client is shared, never blocked or closed`, async (t) => {
    const server = await t.server();
    const client = await t.client(server.url, { RESP, keyPrefix: "app:" });
    const deque = await t.open(client, "d", { eltType: "bytes" });
    const lease = deque.lease(LONG);
    await untilBlocked(server);
    const blocked = (await client.clientList()).filter(({ flags }) => flags.includes("b"));
    const own = await client.clientId();
    assert(blocked.every(({ id }) => id !== own), "The user's connection is blocked");
    const elts = [Uint8Array.of(0xff), Uint8Array.of(0xfe)];
    await deque.addBulk(elts);
    assertEquals([(await lease)?.value, ...await deque.toArray()], elts);
    await deque[Symbol.asyncDispose]();
    assertEquals(await client.lLen("cloister:{d}:items"), 1);
    assertEquals(await cli(server, "LLEN", "app:cloister:{d}:items"), "(integer) 1");
  });
}

redisTest("disposing finishes calls under way, rejects waits, and keeps the deque", async (t) => {
  const server = await t.server();
  const [deque, empty] = [await t.open(server.url), await t.open(server.url, "empty")];
  const waiting = assertRejects(() => empty.take(), Error, "disposed");
  await untilBlocked(server);
  await empty[Symbol.asyncDispose]();
  await waiting;

  await deque.pushBack(0);
  const lease = await deque.lease(LONG);
  const calls = Promise.all([deque.pushBack(1), lease!.ack()]);
  await deque[Symbol.asyncDispose]();
  assertEquals(await calls, [true, true]);
  await assertRejects(() => deque.pushBack(2), Error, "disposed");
  const again = await t.open(server.url);
  assertEquals([await again.toArray(), await again.closed], [[1], false]);
});

redisTest("destroy deletes every key, and other clients are told", async (t) => {
  const server = await t.server();
  const [deque, other] = [await t.open(server.url), await t.open(server.url)];
  await deque.pushBack(1);
  await deque.lease(LONG);
  const waiting = assertRejects(() => other.take(), Error, "destroyed");
  await untilBlocked(server);
  await deque.destroy();
  await waiting;
  await assertRejects(() => other.pushBack(1), Error, "destroyed");
  await assertRejects(() => other.addBulk([1, 2]), Error, "destroyed");
  assertEquals(await cli(server, "DBSIZE"), "(integer) 0");

  const replacement = await t.open(server.url, "d", { eltType: "string" });
  await replacement.pushBack("a");
  await assertRejects(() => other.addBulk([1, 2]), Error, "replaced");
  await assertRejects(() => other.removeBulk(1), Error, "replaced");
  assertEquals(await replacement.toArray(), ["a"]);
});

redisTest("the example's worker does the producer's jobs, and exits by itself", async (t) => {
  const { url } = await t.server();
  const run = (...args: string[]) => outputOf(spawn("../../examples/job_queue.ts", [url, ...args]));
  const worker = run("work");
  assertEquals((await run("add", "10", "1000")).stdout, "Jobs added: 2\n");
  await run("close");
  const stdout = "4 primes below 10 (attempt 1)\n168 primes below 1000 (attempt 1)\n";
  assertEquals(await worker, { code: 0, stdout, stderr: "" });

  await run("destroy");
  await run("later", "0", "100");
  await run("close");
  assertEquals((await run("status")).stdout, "1 ready, 0 leased, 0 delayed, 0 failed\n");
  const threaded = await outputOf(spawn("../../examples/job_queue.ts", [url, "work"], ["-R"]));
  assertEquals(threaded, { code: 0, stdout: "25 primes below 100 (attempt 1)\n", stderr: "" });
  assertStringIncludes((await run("add", "ten")).stderr, "Usage");
});
