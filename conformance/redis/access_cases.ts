// What a server will not allow is named, and its password never is.

import { assert, assertEquals, assertMatch, assertRejects } from "../../spec/deps.ts";
import { cli, LONG, redisTest } from "./harness.ts";
import { Proxy } from "./proxy.ts";

redisTest("each command that a server has renamed away is named", async (t) => {
  const serverWithout = (...commands: string[]) => {
    const lines = commands.map((command) => `rename-command ${command} ""\n`).join("");
    return t.server({ include: "renames.conf" }, { files: { "renames.conf": lines } });
  };
  const { url } = await serverWithout("COPY", "LPOS");
  const { message } = await assertRejects(() => t.open(url), t.redis.RedisDequeError);
  assertMatch(message, /the command COPY, which the server has renamed.*the command LPOS, which/);

  const deque = await t.open((await serverWithout("XREAD", "EVALSHA")).url);
  await deque.pushBack("private");
  const again = await assertRejects(() => deque.pushBack("private"), t.redis.RedisDequeError);
  assertMatch(again.message, /command 'EVALSHA' \(the server has renamed or disabled it\)$/);
  await deque.clear();
  await assertRejects(() => deque.take(), t.redis.RedisDequeError, "XREAD");

  // Redis quotes the start of a command that it does not know, here a part of the password.
  const { address } = await serverWithout("AUTH");
  const login = () => t.open(`redis://:${"sesame".repeat(40)}@${address}`);
  const error = await assertRejects(login, t.redis.RedisDequeError, "unknown command 'AUTH'");
  assert(!Deno.inspect(error).includes("sesame"), error.message);
});

redisTest(
  "each command or key that an ACL denies is named, whenever it is taken away",
  async (t) => {
    const server = await t.server(), url = `redis://app:pw@${server.address}`;
    const allow = (...rules: string[]) =>
      cli(server, "ACL", "SETUSER", "app", "reset", "on", ">pw", "+@all", ...rules);
    await allow("~other:*");
    await assertRejects(() => t.open(url), t.redis.RedisDequeError, "start with cloister:");
    await allow("~*", "-select", "-copy", "-time");
    await assertRejects(() => t.open(`${url}/1`), t.redis.RedisDequeError, "'select'");
    const { message } = await assertRejects(() => t.open(url), t.redis.RedisDequeError);
    assertMatch(message, /the command COPY, which the ACL denies.*the command TIME, which/);

    await allow("~*");
    const deque = await t.open(url);
    const calls = {
      xread: () => deque.work(() => {}),
      rpush: () => deque.pushBack(1),
      time: () => deque.addDelayed(1, 1),
      lrange: () => deque.lease(LONG),
    };
    for (const [command, call] of Object.entries(calls)) {
      await allow("~*", `-${command}`);
      const { message } = await assertRejects(call, t.redis.RedisDequeError);
      assertMatch(message, new RegExp(`\\b${command}\\b`, "i"));
    }
  },
);

redisTest("an error is the same whatever the password, unless the server quotes it", async (t) => {
  const server = await t.server({ requirepass: "memory" });
  const refusal = async (password: string, at = server.address) =>
    (await assertRejects(() => t.open(`redis://:${password}@${at}`), Error)).message;
  const usual = await refusal("sesame");
  assertMatch(usual, /WRONGPASS invalid username-password pair/);
  for (const password of ["password", "a", "WRONGPASS", "user", "127"]) {
    assertEquals(await refusal(password), usual);
  }

  const proxy = t.stack.use(await Proxy.start(server));
  for (const reply of ["ERR sesame is wrong", "WRONGPASS invalid username-password pair: sesame"]) {
    proxy.rewrite = () => `-${reply}\r\n`;
    const message = await refusal("sesame", proxy.address);
    assert(message.includes(reply.split(" ")[0]) && !message.includes("sesame"), message);
  }

  const deque = await t.open(`redis://:memory@${server.address}`);
  await (await t.client(server.url, { password: "memory" })).configSet("maxmemory", "1");
  await assertRejects(() => deque.pushBack(1), t.redis.RedisDequeError, "'maxmemory'");
});
