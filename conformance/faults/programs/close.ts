import {
  coforall,
  consume,
  DistDeque,
  forall,
  here,
  List,
  on,
  range,
  SortedMap,
  startLocales,
} from "../../../mod.ts";
import { assertEquals, assertRejects } from "../../../spec/deps.ts";
import { expectExitSoon } from "./exit_watch.ts";

const shared = {
  started: new DistDeque(),
  stuck: new DistDeque({ cap: 0 }),
  held: new SortedMap<number, number>([], { parSafe: true }),
  busy: new List([0], { parSafe: true }),
};

const TASKS: ((given: typeof shared) => unknown)[] = [
  ({ started, stuck, held }) => held.compute(0, () => (started.add(0), stuck.takeSync(), 1)),
  ({ started, held }) => (started.add(0), held.add(1, 1)),
  ({ started, stuck }) => (started.add(0), stuck.takeSync()),
  ({ started, stuck }) => (started.add(0), stuck.putSync(0)),
  ({ started, stuck }) => (started.add(0), stuck.take()),
  ({ started }) => (started.add(0), new Promise(() => setInterval(() => {}, 10))),
  (shared) => on(here(), ({ started, stuck }) => (started.add(0), stuck.takeSync()), shared),
  ({ started }) => {
    const work = new DistDeque();
    work.add(0);
    return consume(work, (_, started) => (started.add(0), new Promise(() => {})), started);
  },
  // Those that keep a core busy are last, or threads would be slow to start.
  ({ started }) => forall(range(0, 2 ** 50), (n, started) => n || started.add(0), started),
  ({ started, busy }) => {
    for (started.add(0); busy.size > 0;);
  },
  ({ started, busy }) => {
    for (started.add(0);;) {
      try {
        busy.update(0, (n) => n + 1);
      } catch {
        // Swallows whatever might be meant to stop it.
      }
    }
  },
];

const cluster = await startLocales({ maxTaskPar: 2 });
const calls = [];
for (const task of TASKS) {
  calls.push(coforall([shared], task));
  await shared.started.take();
}

expectExitSoon();
await cluster.close();
for (const call of calls) await assertRejects(() => call, Error, "closed");
assertEquals(shared.held.has(0), false);
assertEquals(shared.held.add(2, 2), true);
assertEquals(shared.busy.pushBack(1), 1);
