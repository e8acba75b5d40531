import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { assert, assertEquals } from "../../spec/deps.ts";
import { cli, outputOf, redisTest, spawn } from "./harness.ts";

const SHARES = [[0, 6000], [6000, 6000]];
const TOTAL = 12_000;
const KILLS_EACH = 2;
const DONE_BEFORE_KILL = 417;

redisTest("2 producers and 2 consumers move 12,000 elements, through SIGKILLs", async (t) => {
  const server = await t.server();
  const deque = await t.open(server.url, "d", { eltType: "int32", cap: 2400 });
  const lastAttempt = new Uint32Array(TOTAL), ackedAttempt = new Uint32Array(TOTAL);
  let kills = 0, redone = 0;

  function record(line: string): void {
    const [event, elt, attempt] = line.split(" ");
    const n = Number(elt);
    if (event === "did") {
      if (attempt !== "1") redone++;
      lastAttempt[n] = Math.max(lastAttempt[n], Number(attempt));
    } else {
      assertEquals([event, ackedAttempt[n]], ["acked", 0], `the earlier acks of ${n}`);
      ackedAttempt[n] = Number(attempt);
    }
  }

  async function consume(killsLeft: number): Promise<void> {
    const lifetime = killsLeft > 0 ? DONE_BEFORE_KILL : Infinity;
    const process = spawn("./peer.ts", [server.url, "consume", `${lifetime}`], ["--allow-run"]);
    const stderr = new Response(process.stderr).text();
    for await (const line of createInterface(Readable.fromWeb(process.stdout as never))) {
      record(line);
    }
    const { code, signal } = await process.status;
    assertEquals(await stderr, "");
    if (signal !== "SIGKILL") return assertEquals(code, 0);
    kills++;
    await consume(killsLeft - 1);
  }

  async function produce(): Promise<void> {
    const producers = SHARES.map((share) =>
      spawn("./peer.ts", [server.url, "produce", ...share.map(String)])
    );
    for (const output of await Promise.all(producers.map(outputOf))) {
      assertEquals(output, { code: 0, stdout: "", stderr: "" });
    }
    await deque.close();
  }

  await Promise.all([produce(), ...SHARES.map(() => consume(KILLS_EACH))]);

  assert(kills >= 2 && redone > 0, `${kills} kills made ${redone} elements come back`);
  assertEquals(lastAttempt.indexOf(0), -1, "the first element that no consumer saw");
  const afterAck = ackedAttempt.findIndex((acked, n) => acked !== 0 && acked !== lastAttempt[n]);
  assertEquals(afterAck, -1, "the first element that came back after its ack");
  const left = ["items", "attempts", "leases", "held"].map((key) => `cloister:{d}:${key}`);
  assertEquals(await cli(server, "EXISTS", ...left), "(integer) 0");
});
