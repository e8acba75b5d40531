// The worker that runs `setup` and `check`, as a program's main thread would.

import type { MessagePort } from "node:worker_threads";
import { Board, Ending, HOST, Phase, Word } from "../board.ts";
import { Log } from "../log.ts";
import {
  type Assignment,
  type Order,
  type Outcome,
  receive,
  type Reply,
  type Report,
  type Request,
  seal,
  unseal,
  type Verdict,
} from "../protocol.ts";
import { type ExploredModule, load, parkForever } from "./sandbox.ts";
import { Scheduler } from "./scheduler.ts";
import { type Completion, Thread } from "./thread.ts";
import { packThrown } from "./transport.ts";

const VERDICTS: Record<number, Verdict> = {
  [Ending.NONE]: "ok",
  [Ending.FAILED]: "failed",
  [Ending.DEADLOCK]: "deadlock",
  [Ending.HANG]: "hang",
};

export class Host {
  readonly #board: Board;
  /** `setup` and `check` are each a run of one thread, which gives them virtual time too. */
  readonly #ownBoard = new Board(Board.memory(Log.memory(0)));
  readonly #lanes: MessagePort[] = [];

  constructor(board: Board) {
    this.#board = board;
  }

  async serve({ job, lanes }: Request): Promise<Reply> {
    this.#lanes.push(...lanes);
    const order = unseal(job);
    try {
      const module = await load(this.#board, HOST, order.scenario);
      return { value: "plan" in order ? await this.#run(module, order) : module.threads.length };
    } catch (error) {
      return { refusal: packThrown(error) };
    }
  }

  async #run(module: ExploredModule, order: Order): Promise<Outcome> {
    const board = this.#board;
    const { scenario, rules, plan } = order;
    const made = await this.#runAlone(Phase.SETUP, order, 0, () => module.setup(scenario.argument));
    if (made === undefined) throw new Error("Cannot explore: setup never ends");
    if ("thrown" in made) throw made.thrown;

    const lanes = this.#lanes.slice(0, scenario.threads ?? module.threads.length);
    const state = made.result;
    try {
      for (const lane of lanes) lane.postMessage(seal<Assignment>({ ...order, state }));
    } catch (error) {
      throw new TypeError(`Cannot explore: setup must return what can be posted: ${error}`);
    }
    board.reset(lanes.length, this.#ownBoard.words[Word.NOW], plan.priorities);
    board.words[Word.PHASE] = Phase.THREADS;
    board.passBaton(new Scheduler(board, 0, rules, plan, parkForever).chooseFirst());
    if (!board.takeBaton(HOST)) throw new Error("Cannot explore: the workers were dismissed");

    const reports = lanes.map((lane) => receive<Report>(lane) ?? {});
    const rows = reports.flatMap((report) => report.rows ?? []);
    const verdict = VERDICTS[board.words[Word.ENDING]];
    if (verdict === "failed") {
      const culprit = reports.findIndex((report) => report.thrown !== undefined);
      return { verdict, culprit, thrown: reports[culprit].thrown, rows };
    }
    if (verdict !== "ok" || module.check === undefined) return { verdict, rows };

    const check = async () => {
      const answer = await module.check!(state, reports.map((report) => report.result));
      if (answer === false) throw new Error("It returned false");
    };
    const checked = await this.#runAlone(Phase.CHECK, order, board.words[Word.NOW], check);
    const thrown = checked && "thrown" in checked ? packThrown(checked.thrown) : undefined;
    return { verdict: VERDICTS[this.#ownBoard.words[Word.ENDING]], culprit: "check", thrown, rows };
  }

  #runAlone(
    phase: number,
    { rules }: Order,
    now: number,
    body: () => unknown,
  ): Promise<Completion | undefined> {
    this.#board.words[Word.PHASE] = phase;
    this.#ownBoard.reset(1, now);
    const scheduler = new Scheduler(this.#ownBoard, 0, rules, { departures: [] }, parkForever);
    return new Thread(scheduler, HOST + phase).run(body);
  }
}
