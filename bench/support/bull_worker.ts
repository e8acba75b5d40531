/** A BullMQ worker that doubles numbers, for the Redis at the host and port in its arguments. */

import { Worker } from "npm:bullmq@6.7.12";
import { Redis } from "npm:ioredis@5";

const [host, port] = Deno.args;
const connection = new Redis(Number(port), host, { maxRetriesPerRequest: null });
await new Worker("calls", (job) => Promise.resolve(2 * job.data), { connection }).waitUntilReady();
console.log("ready");
