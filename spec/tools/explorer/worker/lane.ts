// A worker that runs one thread of each run.

import type { MessagePort } from "node:worker_threads";
import { type Board, Ending, Word } from "../board.ts";
import { type Assignment, receive, type Report, seal } from "../protocol.ts";
import { load, parkForever } from "./sandbox.ts";
import { Scheduler } from "./scheduler.ts";
import { type Completion, Thread } from "./thread.ts";
import { Tracer } from "./tracer.ts";
import { packThrown, unwatched, watched } from "./transport.ts";

export async function serveAsLane(board: Board, index: number, host: MessagePort): Promise<void> {
  while (board.takeBaton(index)) {
    await play(board, index, host, receive<Assignment>(host)!);
  }
}

async function play(
  board: Board,
  index: number,
  host: MessagePort,
  { scenario, rules, plan, traced, state }: Assignment,
): Promise<void> {
  const { threads } = await load(board, index, scenario);
  const tracer = traced ? new Tracer(board, index) : undefined;
  const scheduler = new Scheduler(board, index, rules, plan, () => {
    board.words[Word.SPOILED] = 1;
    finish(undefined);
    return parkForever();
  });
  const thread = new Thread(scheduler, index, tracer);

  function finish(completion: Completion | undefined): void {
    if (completion) tracer?.note("thrown" in completion ? "throws" : "returns");
    const rows = tracer?.rows();
    try {
      const report: Report = completion && "thrown" in completion
        ? { thrown: packThrown(completion.thrown), rows }
        : { result: unwatched(completion?.result), rows };
      if (Object.values(report).some((part) => part !== undefined)) host.postMessage(seal(report));
    } catch (cause) {
      const error = new TypeError(`Cannot post the result of thread ${index}: ${cause}`);
      host.postMessage(seal<Report>({ thrown: packThrown(error), rows }));
      scheduler.end(Ending.FAILED);
    }
    board.passBaton(scheduler.exit());
  }

  const body = () => threads[index](watched(state, (buffer) => thread.buffers.admit(buffer)));
  finish(scheduler.hasEnded ? undefined : await thread.run(body));
}
