// Joins so many locales, and prints their ids.

import { joinWithLease } from "../../../lib/redis/locales/join.ts";
import { coforall, here, locales } from "../../../mod.ts";

const [url, group, ...numbers] = Deno.args, secret = Deno.env.get("CLOISTER_SECRET")!;
const [numLocales, timeout] = numbers.map(Number);
const options = { group, secret, numLocales, timeout, maxTaskPar: 1 };
await using _cluster = await joinWithLease(url, options, timeout);
console.log(`${await coforall(locales(), () => here().id)}`);
