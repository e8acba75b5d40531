// A worker process of work_cases.ts, which the job "fatal" kills.

import { RedisDeque } from "../../lib/redis/mod.ts";
import { PATIENCE } from "./server.ts";

await using deque = await RedisDeque.open(Deno.args[0], "d", { serverTimeout: PATIENCE });
await deque.work((job) => job === "fatal" && Deno.exit(1), { visibility: PATIENCE, attempts: 2 });
