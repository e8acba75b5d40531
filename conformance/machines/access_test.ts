// Who may make a server run code. Every message here is tampered with in the test's own Redis.

import { Buffer } from "node:buffer";
import { Keyring, type Purpose } from "../../lib/redis/locales/messaging/signing.ts";
import { here, locales, on } from "../../mod.ts";
import { assert, assertEquals, assertMatch, assertRejects } from "../../spec/deps.ts";
import type { Proxy } from "../redis/proxy.ts";
import { GROUP, SECRET } from "./fleet.ts";
import { countRuns, failureOf, type Rig, runSideBySide, scenario } from "./rig.ts";

const NO_MESSAGE = "*-1\r\n";
const POPPED = /^(\*2\r\n\$\d+\r\n[^\r]*locales:[^\r]*:items\r\n)\*\d+\r\n/;

/** Has `change` see each message that is delivered. It may alter it, or give false to drop it. */
function intercept(proxy: Proxy, change: (message: Buffer) => boolean | void): void {
  proxy.rewrite = (bytes) => {
    const reply = Buffer.from(bytes), [head, key] = POPPED.exec(reply.toString("latin1")) ?? [];
    if (head === undefined) return reply;
    const kept: Buffer[] = [];
    for (let at = head.length, end; at < reply.length; at = end + 2) {
      const start = reply.indexOf("\n", at) + 1;
      end = start + parseInt(reply.toString("latin1", at + 1, start));
      if (change(reply.subarray(start, end)) !== false) kept.push(reply.subarray(at, end + 2));
    }
    if (kept.length === 0) return NO_MESSAGE;
    return Buffer.concat([Buffer.from(`${key}*${kept.length}\r\n`), ...kept]);
  };
}

/** Puts each of `messages` in every inbox of the group, the discovery queue too. */
async function broadcast(rig: Rig, messages: Buffer[]): Promise<void> {
  const client = await rig.client(), inboxes = await client.keys("*locales:*:meta");
  assert(inboxes.length >= 2 && messages.length > 0);
  for (const meta of inboxes) await client.rPush(meta.replace(/meta$/, "items"), messages);
}

scenario(
  "a signature holds only for its own secret, group, purpose, run and recipient",
  async () => {
    type Terms = [secret: string, group: string, purpose: Purpose, run: string, recipient: string];
    const signerOf = async ([secret, group, ...rest]: Terms) =>
      (await Keyring.derive(group, secret)).signer(...rest);
    const terms: Terms = ["secret", "group", "packet", "run", "recipient"],
      content = Buffer.from("hello");
    const signer = await signerOf(terms), signed = signer.sign(content);
    assertEquals((await signerOf(terms)).verify(signed), content);
    for (const [i, other] of ["secret2", "group2", "offer", "run2", "run"].entries()) {
      assertEquals((await signerOf(terms.with(i, other) as Terms)).verify(signed), undefined);
    }
    for (const i of signed.keys()) {
      assertEquals(signer.verify(signed.subarray(0, i)), undefined);
      assertEquals(signer.verify(signed.with(i, signed[i] ^ 1)), undefined);
    }
  },
);

scenario(
  "forged, replayed and misdirected messages are dropped, also after a restart",
  async (rig) => {
    const proxy = await rig.proxy(), recorded: Buffer[] = [];
    intercept(proxy, (message) => void recorded.push(Buffer.from(message)));
    const [first] = await rig.fleet.serve(1, { url: proxy.url });
    const cluster = await rig.join(2, { url: proxy.url });
    for (const runs of [1, 2, 3]) assertEquals(await on(locales()[1], countRuns), runs);
    assert(recorded.some((message) => message.includes('"runs"')), "the calls were recorded");
    assert(recorded.every((message) => !message.includes(SECRET)));

    const genuine = recorded.splice(0),
      stranger = (await Keyring.derive(GROUP, "a guess")).signer("packet");
    const resigned = genuine.map((each) => stranger.sign(each.subarray(32)));
    const junk = [Buffer.alloc(0), Buffer.from("{}"), Buffer.alloc(100), Buffer.alloc(100, 255)];
    await broadcast(rig, [...genuine, ...resigned, ...junk]);
    assertEquals(await on(locales()[1], countRuns), 4);

    await first[Symbol.asyncDispose]();
    await cluster.close();
    const [second] = await rig.fleet.serve(1);
    await rig.join(2);
    await broadcast(rig, genuine);
    assertEquals(await on(locales()[1], countRuns), 1);
    assert(![first, second].some(({ output }) => output.includes(SECRET)));
  },
);

scenario(
  "a message that is altered or removed is sent again, or the call rejects",
  async (rig) => {
    const proxy = await rig.proxy();
    await rig.fleet.serve(1, { url: proxy.url });
    await rig.join(2, { url: proxy.url });
    const faults = {
      alter: (message: Buffer, at: number) => void (message[at] ^= 1),
      remove: () => false,
    };
    let runs = 0;
    for (const fault of Object.values(faults)) {
      for (const target of ["the argument", "THE ARGUMENT"]) {
        let altered = 0;
        intercept(proxy, (message) => {
          const at = message.indexOf(target);
          return at >= 0 && altered++ === 0 ? fault(message, at) : true;
        });
        const shout = (text: string) => {
          Reflect.set(globalThis, "runs", (Reflect.get(globalThis, "runs") ?? 0) + 1);
          return [text.toUpperCase(), Reflect.get(globalThis, "runs")];
        };
        assertEquals(await on(locales()[1], shout, "the argument"), ["THE ARGUMENT", ++runs]);
        assert(altered > 1, "the message was sent again");
      }
    }
    intercept(proxy, (message) => !message.includes("never delivered"));
    const error = await failureOf(on(locales()[1], (text) => text, "never delivered"));
    assertMatch(error.message, /locale 1 .* was lost: no messages pass/);
  },
);

scenario(
  "a server lets in no other secret, and lends tasks only its own permissions",
  async (rig) => {
    const [server] = await rig.fleet.serve(1);
    const guessing = () => rig.join(2, { secret: "a guess", timeout: 300 });
    const { message } = await assertRejects(guessing, Error, "0 of 1 servers");
    assert(!message.includes("a guess") && !server.output.includes("Joined"));

    await rig.join(2);
    const mayRun = () => Deno.permissions.querySync({ name: "run" }).state === "granted";
    assertEquals([await on(here(), mayRun), await on(locales()[1], mayRun)], [true, false]);
  },
);

scenario("the password of a RedisDeque does not travel with it", async (rig) => {
  const proxy = await rig.proxy(), recorded: Buffer[] = [];
  intercept(proxy, (message) => void recorded.push(Buffer.from(message)));
  const login = (address: string) => `redis://:hunter2@${address}`;
  await rig.fleet.serve(1, { url: login(proxy.address) });
  const client = await rig.client(login(rig.fleet.redis.address));
  await rig.join(2, { url: client as never });

  const own = await rig.deque<number>(login(rig.fleet.redis.address));
  await on(locales()[1], (deque) => deque.add(here().id), own);
  assertEquals(await own.toArray(), [1]);
  const other = await rig.deque(`${login(rig.fleet.redis.address)}/1`);
  await assertRejects(() => on(locales()[1], () => {}, other), TypeError, "inside the task");
  assert(recorded.some((message) => message.includes(own.name)), "the call was recorded");
  assert(recorded.every((message) => !message.includes("hunter2")));
}, { requirepass: "hunter2" });

runSideBySide("access", import.meta.url);
