// A producer or consumer process of processes_cases.ts. It reports on standard output.

import { RedisDeque } from "../../lib/redis/mod.ts";
import { PATIENCE } from "./server.ts";

const AT_ONCE = 50;
const VISIBILITY = 1000;

const [url, role, ...numbers] = Deno.args;
await using deque = await RedisDeque.open<number>(url, "d", { serverTimeout: PATIENCE });

async function produce(first: number, count: number): Promise<void> {
  for (let n = first; n < first + count; n += AT_ONCE) {
    const elts = Array.from({ length: Math.min(AT_ONCE, first + count - n) }, (_, i) => n + i);
    const added = await deque.addBulk(elts);
    for (const elt of elts.slice(added)) if (!await deque.put(elt)) throw new Error("Closed early");
  }
}

let done = 0;

/**
 * A line is written before its ack is sent, so a kill can repeat work but cannot hide it. The kill
 * comes from here, after `lifetime` elements, so that it is sure to find a lease out.
 */
async function consume(lifetime: number): Promise<void> {
  for (let lease; (lease = await deque.lease({ visibility: VISIBILITY }));) {
    console.log(`did ${lease.value} ${lease.attempts}`);
    if (++done === lifetime) Deno.kill(Deno.pid, "SIGKILL");
    if (await lease.ack()) console.log(`acked ${lease.value} ${lease.attempts}`);
  }
}

if (role === "produce") await produce(Number(numbers[0]), Number(numbers[1]));
else await Promise.all(Array.from({ length: AT_ONCE }, () => consume(Number(numbers[0]))));
