// Gives a server endless work, and waits to be killed.

import { joinWithLease } from "../../../lib/redis/locales/join.ts";
import { checkCancelled, locales, on } from "../../../mod.ts";

const [url, group, leaseMs] = Deno.args, secret = Deno.env.get("CLOISTER_SECRET")!;
await joinWithLease(url, { group, secret, numLocales: 2, maxTaskPar: 1 }, Number(leaseMs));
await on(locales()[1], async () => {
  console.log("working");
  const timer = setInterval(() => console.log("still working"), 20);
  for (;; await new Promise((resolve) => setTimeout(resolve, 20, timer))) checkCancelled();
});
