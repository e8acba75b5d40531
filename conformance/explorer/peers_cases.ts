// The explorer on code that knows nothing of it. docs/reference/explore.md reports these findings.

import { assertEquals, assertMatch } from "../../spec/deps.ts";
import { RULES, withExplorer } from "../../spec/tools/programs/session.ts";
import { lacks } from "../install/commands.ts";

const options = { ignore: lacks("read") };

function explorePeer(name: string, argument: number, threads: number, budget = 1000) {
  const url = import.meta.resolve(`./scenarios/${name}.ts`);
  return withExplorer((explorer) => explorer.search({ url, argument, threads }, RULES, budget));
}

Deno.test("explorer: ringbuf.js is right with one producer, as promised", options, async () => {
  const { verdict, exhausted } = await explorePeer("ringbuf", 1, 2, 400);
  assertEquals([verdict, exhausted], ["ok", true]);
});

Deno.test("explorer: ringbuf.js loses elements with two producers", options, async () => {
  const { verdict } = await explorePeer("ringbuf", 2, 3);
  assertEquals(verdict, "hang", "The consumer waits for what was lost");
});

Deno.test(
  "explorer: multithreading's channel is right while its heap has room",
  options,
  async () => {
    assertEquals((await explorePeer("channel", 1024, 2, 200)).verdict, "ok");
  },
);

Deno.test(
  "explorer: multithreading's channel compacts its heap under a receiver",
  options,
  async () => {
    const { verdict, trace } = await explorePeer("channel", 80, 2);
    assertEquals(verdict, "failed");
    assertMatch(trace!, /Received[^]*json_buffer\.js/);
  },
);
