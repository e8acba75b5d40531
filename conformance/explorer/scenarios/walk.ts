// The end of `walk`: every node is visited once, none waits for a worker, and the call returns. Thread
// 0 is the caller and the others are its workers, all with the library's own code. Only the pool
// between them is ours.

import type { Locale } from "../../../lib/internal/locale_directory.ts";
import { jobHandler } from "../../../lib/locale/jobs.ts";
import { pack } from "../../../lib/locale/transport/parcel.ts";
import type * as Pool from "../../../lib/locale/transport/protocol.ts";
import type { Plan } from "../../../lib/parallel/compute/plan.ts";
import { bind } from "../../../lib/parallel/launch.ts";
import { indexed } from "../../../lib/parallel/run/indexed.ts";
import { IndexedFeed } from "../../../lib/parallel/run/indexed_feed.ts";
import { LazyFeed } from "../../../lib/parallel/run/lazy_feed.ts";
import { Run } from "../../../lib/parallel/run/run.ts";
import { Collector } from "../../../lib/parallel/run/sinks.ts";
import type { Workload } from "../../../lib/parallel/run/workload.ts";
import {
  newMemory,
  WORKER_JOB,
  type WorkerRequest,
} from "../../../lib/parallel/threads/protocol.ts";
import { onThreads } from "../../../lib/parallel/threads/transport.ts";
import { range } from "../../../lib/range.ts";
import { type Inbox, newInbox, post, reader } from "./inbox.ts";

export const url = import.meta.url;

export interface Forest {
  /** The nodes before this one are the roots. */
  roots: number;
  /** The parent of each later node. */
  parents: number[];
  /** Whether the workers claim the roots themselves, or are sent them from a range or an iterator. */
  source: "claimed" | "sent" | "lazy";
  /** Whether a visit takes time, as it must for a worker to give nodes away more than once. */
  slow: boolean;
  /** Whether the caller is late to hear each message, so that workers act on old news. */
  lags: boolean;
  workers: number;
}

interface State extends Forest {
  /** The caller's, and then each worker's. */
  inboxes: Inbox[];
  /** The memory of a request, which cannot travel in an inbox. */
  memory: SharedArrayBuffer;
}

type ToChunkWorker = ["run", WorkerRequest] | ["message", Pool.Message] | ["stop"];
/** Without a message, the worker's job has returned. */
type ToCaller = [worker: number, message?: Pool.Message];

export function setup(forest: Forest): State {
  return {
    ...forest,
    inboxes: Array.from({ length: forest.workers + 1 }, newInbox),
    memory: newMemory(forest.workers),
  };
}

function childrenOf(node: number, { roots, parents, slow }: Forest): unknown {
  const children = parents.flatMap((parent, index) => parent === node ? [roots + index] : []);
  return slow ? new Promise((resolve) => setTimeout(resolve, 1, children)) : children;
}

/** Calls `start`, and gives it the state's memory where it asks for new. */
function withMemoryOf<R>({ memory }: State, start: () => R): R {
  const original = SharedArrayBuffer;
  globalThis.SharedArrayBuffer = new Proxy(original, {
    construct(_, [bytes]) {
      if (bytes > memory.byteLength) throw new Error(`The state has no buffer of ${bytes} bytes`);
      new Int32Array(memory).fill(0);
      return memory;
    },
  });
  try {
    return start();
  } finally {
    globalThis.SharedArrayBuffer = original;
  }
}

/** It notes in `outcome` what goes wrong between the caller and its workers. */
function poolOf({ inboxes, lags }: State, outcome: Outcome): Pool.Scheduler {
  /** How many chunks each worker has been sent and has not computed. */
  const chunks = inboxes.map(() => 0);
  const next = reader<ToCaller>(inboxes[0]);
  const tell = (worker: number, message: ToChunkWorker) => post(inboxes[worker + 1], message);

  async function listen(jobs: number, submitter: Pool.Submitter): Promise<void> {
    const ready = new Set<number>();
    for (let running = jobs; running > 0;) {
      const [worker, message] = await next();
      if (lags) await new Promise((resolve) => setTimeout(resolve, 2));
      if (message === undefined) running--;
      else {
        if (message[0] === "computed") chunks[worker]--;
        if (message[0] === "stolen") {
          const idle = [...ready].filter((worker) => chunks[worker] === 0).length;
          outcome.stolenWaited ||= idle < (message[1] as unknown[]).length;
        }
        if (message[0] === "ready") ready.add(worker);
        if (!outcome.stolenWaited) submitter.hear(worker, message);
        else return submitter.reject(new Error("Stopped"));
      }
    }
    submitter.resolve(Array(jobs).fill(["returned", 0]));
  }

  return {
    submit({ jobs }, submitter) {
      jobs.forEach(({ request }, worker) =>
        tell(worker, ["run", { ...request[2] as WorkerRequest, memory: undefined! }])
      );
      listen(jobs.length, submitter);
      return {
        tell(worker, message) {
          if (message[0] === "chunk") chunks[worker]++;
          tell(worker, ["message", message]);
        },
        cancel: () => submitter.reject(new Error("The walk was cancelled")),
      };
    },
  };
}

interface Outcome {
  visited: number[];
  /** Were the tree endless, no worker would ever have come free for it. */
  stolenWaited: boolean;
  /** A machine would have committed a chunk without all its results. */
  endedEarly: boolean;
}

async function caller(state: State): Promise<Outcome> {
  const { roots, parents, slow, source, workers, inboxes } = state;
  const nodes = range(0, roots - 1);
  const feed = source === "lazy"
    ? new LazyFeed([...nodes].values())
    : new IndexedFeed(indexed(nodes), source === "claimed" ? "all" : "chunks");
  const plan: Plan = {
    policy: { name: "parallel" },
    stages: [bind("walk", [childrenOf]).operation],
    end: bind("toArray").operation,
    args: pack([[{ roots, parents, slow }], []], "arguments"),
    ordered: false,
    perChunk: true,
    lazy: source === "lazy",
    total: feed.total,
  };
  const locales = Array<Locale>(workers).fill({ id: 0, queuedTasks: () => 0 } as Locale);
  const outcome: Outcome = { visited: [], stolenWaited: false, endedEarly: false };
  const pool = poolOf(state, outcome);
  const { width, dispatch } = onThreads(pool, locales);
  const transport = {
    width,
    local: true,
    dispatch: (work: Workload) => withMemoryOf(state, () => dispatch(work)),
  };
  const visited: number[] = [];
  const sink = new Collector(visited, (nodes) => visited.push(...nodes as number[]));
  const run = new Run(plan, { feed, sink, transport });
  const deliver = run.deliver.bind(run), completed = new Set();
  run.deliver = (report, chunk, completes) => {
    outcome.endedEarly ||= completed.has(chunk) && report.results.length > 0;
    if (completes) completed.add(chunk);
    deliver(report, chunk, completes);
  };
  outcome.visited = await run.execute().catch((error) => {
    if (outcome.stolenWaited) throw new Error("Stolen nodes have found no idle worker");
    throw error;
  });
  for (const inbox of inboxes.slice(1)) post(inbox, ["stop"] satisfies ToChunkWorker);
  return outcome;
}

async function worker(index: number, state: State): Promise<void> {
  const next = reader<ToChunkWorker>(state.inboxes[index + 1]);
  const send = (message?: Pool.Message) => post(state.inboxes[0], [index, message]);
  const receive = async () => (await next())[1] as Pool.Message;
  const job = { send, receive, onThreadEnd: undefined };
  for (let order; (order = await next())[0] !== "stop";) {
    if (order[0] !== "run") continue;
    await jobHandler(WORKER_JOB)([index, { ...order[1], memory: state.memory }], job);
    send();
  }
}

export const threads = [
  caller,
  ...[0, 1, 2].map((index) => (state: State) => worker(index, state)),
];

export function check({ roots, parents }: State, [{ visited, endedEarly }]: Outcome[]): void {
  const found = visited.toSorted((a, b) => a - b).join();
  if (found !== [...range(0, roots + parents.length - 1)].join()) {
    throw new Error(`The nodes that were visited are ${found}`);
  }
  if (endedEarly) throw new Error("A chunk was complete before its nodes had been visited");
}
