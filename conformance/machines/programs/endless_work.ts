// Gives a server endless work, some of which cannot be stopped, and waits to be killed.

import { joinWithLease } from "../../../lib/redis/locales/join.ts";
import { checkCancelled, coforall, locales } from "../../../mod.ts";

const [url, group, leaseMs] = Deno.args, secret = Deno.env.get("CLOISTER_SECRET")!;
await joinWithLease(url, { group, secret, numLocales: 2, maxTaskPar: 1 }, Number(leaseMs));
const unstoppable = coforall([locales()[1]], () => {
  console.log("never yielding");
  while (true) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
});
const stoppable = coforall([locales()[1]], async () => {
  console.log("working");
  const timer = setInterval(() => console.log("still working"), 20);
  for (;; await new Promise((resolve) => setTimeout(resolve, 20, timer))) checkCancelled();
});
await Promise.all([unstoppable, stoppable]);
