// Runs a module's `scale` on a server, here, and in a pipeline, and prints what comes of each.

import { joinWithLease } from "../../../lib/redis/locales/join.ts";
import { here, locales, moduleTask, on, parallel } from "../../../mod.ts";

const [url, group, leaseMs, module] = Deno.args, secret = Deno.env.get("CLOISTER_SECRET")!;
const options = { group, secret, numLocales: 2, maxTaskPar: 1 };
await using _cluster = await joinWithLease(url, options, Number(leaseMs));
const scale = moduleTask<(n: number) => number>(module, "scale");
const print = (call: Promise<number>) => call.catch((error) => error.message).then(console.log);
await print(on(locales()[1], scale, 1));
await print(on(here(), scale, 1));
await print(parallel(Array(2000).fill(1)).map(scale).sum());
