// The workers of an exploration, from the caller's side: a host, and a lane for each thread.

import type { MessagePort, Worker } from "node:worker_threads";
import { Board, Phase, Word } from "./board.ts";
import type { Log } from "./log.ts";
import {
  type Order,
  type Outcome,
  type Reply,
  type Request,
  revive,
  type Scenario,
  seal,
  type WorkerData,
  workerThreads,
} from "./protocol.ts";
import type { Departure } from "./schedule.ts";
import { WORKER_URL } from "./worker/entry.ts";

/** How many real seconds may pass without a step, in each phase, unless a crew is more patient. */
const PATIENCE: Record<number, number> = {
  [Phase.LOADING]: 60,
  [Phase.SETUP]: 10,
  [Phase.THREADS]: 5,
  [Phase.CHECK]: 10,
};

export interface Run extends Outcome {
  readonly departures: readonly Departure[];
  readonly switches: number;
  readonly preemptions: number;
  /** What it has counted towards a hang. */
  readonly work: number;
  readonly hash: number;
  /** The culprit took no step for seconds of real time, and may be running still. */
  readonly stalled: boolean;
  /** It lasts until the crew's next run. */
  readonly log: Log;
}

const STALLED = Symbol("stalled");

export class Crew {
  readonly #leastPatience: number;
  readonly #memory = Board.memory();
  readonly #board = new Board(this.#memory);
  readonly #workers: Worker[] = [];
  readonly #starts: Promise<unknown>[] = [];
  #newLanes: MessagePort[] = [];
  #pending: PromiseWithResolvers<Reply | typeof STALLED> | undefined;
  #broken: Reply | undefined;
  #watchdog: ReturnType<typeof setInterval> | undefined;
  #requests = 0;
  #dismissed = false;

  constructor(leastPatience: number) {
    this.#leastPatience = leastPatience;
    this.#hire({ memory: this.#memory });
    this.#hireLanes(2);
  }

  get isUsable(): boolean {
    return !this.#dismissed && this.#board.words[Word.SPOILED] === 0;
  }

  async countThreads(scenario: Scenario): Promise<number> {
    const count = await this.#ask({ scenario });
    return count === STALLED ? this.#refuseStall() : count as number;
  }

  async run(order: Order, threads: number): Promise<Run> {
    this.#hireLanes(threads);
    const reply = await this.#ask(order);
    const { words, log } = this.#board;
    return {
      ...(reply === STALLED ? this.#stall() : reply as Outcome),
      departures: this.#board.departures(),
      switches: words[Word.SWITCHES],
      preemptions: words[Word.PREEMPTIONS],
      work: words[Word.WORK],
      hash: log.hash,
      stalled: reply === STALLED,
      log,
    };
  }

  /** Stops the watchdog, so that an idle crew does not keep the process alive. */
  rest(): void {
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
  }

  dismiss(): void {
    this.rest();
    if (this.#dismissed) return;
    this.#dismissed = true;
    this.#board.dismissAll();
    for (const port of this.#newLanes) port.close();
    for (const worker of this.#workers) worker.terminate();
  }

  #stall(): Outcome {
    const { [Word.PHASE]: phase, [Word.HOLDER]: holder } = this.#board.words;
    if (phase < Phase.THREADS) this.#refuseStall();
    return { verdict: "hang", culprit: phase === Phase.CHECK ? "check" : holder, rows: [] };
  }

  #refuseStall(): never {
    const what = this.#board.words[Word.PHASE] === Phase.SETUP ? "setup" : "loading the module";
    throw new Error(`Cannot explore: ${what} never ends`);
  }

  async #ask(job: Order | Pick<Order, "scenario">): Promise<Outcome | number | typeof STALLED> {
    this.#watchdog ??= this.#watch();
    this.#requests++;
    const { promise } = this.#pending = Promise.withResolvers();
    if (this.#starts.length > 0) {
      this.#board.words[Word.PHASE] = Phase.LOADING;
      await Promise.race([Promise.all(this.#starts.splice(0)), promise]);
    }
    const lanes = this.#newLanes.splice(0);
    this.#workers[0].postMessage({ job: seal(job), lanes } satisfies Request, lanes);
    const reply = this.#broken ?? await promise;
    if (reply !== STALLED && "value" in reply) return reply.value;
    this.#board.words[Word.SPOILED] = 1;
    if (reply === STALLED) return reply;
    throw revive(reply.refusal);
  }

  /** It counts its own ticks rather than the clock, so that a suspended process is no hang. */
  #watch(): ReturnType<typeof setInterval> {
    const { words, log } = this.#board;
    let [seen, still] = ["", 0];
    return setInterval(() => {
      const progress = [this.#requests, log.count, ...words.subarray(Word.PHASE)].join();
      still = progress === seen ? still + 1 : 0;
      seen = progress;
      const patience = Math.max(PATIENCE[words[Word.PHASE]], this.#leastPatience);
      if (still >= patience) this.#pending?.resolve(STALLED);
    }, 1000);
  }

  #hireLanes(count: number): void {
    for (let index = this.#workers.length - 1; index < count; index++) {
      const { port1, port2 } = new (workerThreads().MessageChannel)();
      this.#hire({ memory: this.#memory, lane: { index, host: port1 } });
      this.#newLanes.push(port2);
    }
  }

  #hire(workerData: WorkerData): void {
    // This kind of worker cannot start from a remote module, but it can import one. Were the URL a
    // literal, `deno test` would check the types of all that it leads to, for every worker.
    const source = `const url = ${JSON.stringify(WORKER_URL)}; await (await import(url)).serve();`;
    const worker = new (workerThreads().Worker)(
      new URL(`data:text/javascript,${encodeURIComponent(source)}`),
      { workerData, transferList: workerData.lane ? [workerData.lane.host] : [] },
    );
    const started = Promise.withResolvers<void>();
    const fail = (value: unknown) =>
      this.#pending?.resolve(this.#broken ??= { refusal: { value } });
    let ready = false;
    worker.on("message", (reply: Reply) => {
      if (ready) this.#pending?.resolve(reply);
      ready = true;
      started.resolve();
    });
    worker.on("error", (cause: Error) => {
      fail(new Error(`Cannot explore: a worker failed: ${cause.message}`, { cause }));
    });
    worker.on("exit", () => fail(new Error("Cannot explore: the module has ended its worker")));
    worker.unref();
    this.#workers.push(worker);
    this.#starts.push(started.promise);
  }
}
