// What the layers above rely on: the exchange with a running job, and locales that run elsewhere.

import { coforall, DistDeque, here, locales, moduleTask, on, range } from "../../mod.ts";
import { launch } from "../../lib/locale/cluster.ts";
import { schedulerFor, startGroup } from "../../lib/locale/dispatch.ts";
import { makeLayout } from "../../lib/locale/layout.ts";
import { Pool } from "../../lib/locale/scheduler/pool.ts";
import { assertEquals, assertRejects } from "../../spec/deps.ts";
import { lacks } from "../install/commands.ts";
import { converse, ECHO_MODULE } from "./echo_job.ts";

const options = { ignore: lacks("read") };
const workerUrl = ECHO_MODULE;

/** Locale 0 is this pool's, and locale 1 another's, as if on another machine. */
async function startTwoPools() {
  const layout = makeLayout(2, 1);
  const far: Pool = new Pool("start", {
    layout,
    workerUrl,
    hosted: [1],
    elsewhere: { submit: (group, submitter) => schedulerFor("return").submit(group, submitter) },
  });
  const near = await launch("start", { layout, workerUrl, hosted: [0], elsewhere: far });
  return { [Symbol.asyncDispose]: async () => void await Promise.all([near.close(), far.close()]) };
}

Deno.test(
  "scheduler: messages keep their order, to any job and from any submitter",
  options,
  async () => {
    await using _pools = await startTwoPools();
    // Numbers go through the mailbox and objects through the port.
    const values = range(1, 300).toArray().map((n) => n % 7 < 2 ? { n } : n);
    const nested = moduleTask<typeof converse>(ECHO_MODULE, "converse");
    for (const id of [0, 1]) {
      assertEquals(await converse(id, values), [values, values]);
      assertEquals(await on(here(), nested, id, values), [values, values]);
    }
  },
);

Deno.test("scheduler: a cancel ends a job's wait for a message", options, async () => {
  await using _pools = await startTwoPools();
  for (const locale of [0, 1]) {
    const jobs = [{ locale, request: ["echo", 2] as [string, number] }];
    const group = startGroup(schedulerFor("echo"), { jobs, atOnce: false }, {
      onMessage: () => group.cancel(),
    });
    group.tell(0, ["only one"]);
    assertEquals((await group.outcomes)[0][0], "cancelled");
  }
});

Deno.test("scheduler: calls nest and fail across pools", options, async () => {
  await using _pools = await startTwoPools();
  const there = () => on(locales()[0], () => here().id).then((id) => [here().id, id]);
  assertEquals(await on(locales()[1], there), [1, 0]);
  assertEquals(await Promise.all([0, 1].map(() => on({}, () => here().id))), [0, 1]);
  for (const failing of [0, 1]) {
    const group = coforall(
      locales(),
      ({ id }, failing, stuck) => {
        if (id === failing) throw new Error("one failed");
        stuck.takeSync();
      },
      failing,
      new DistDeque(),
    );
    await assertRejects(() => group, AggregateError, "A task of coforall failed: one failed");
  }
});
