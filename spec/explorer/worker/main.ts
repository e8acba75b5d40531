// The entry point of the explorer's workers.

import type { MessagePort } from "node:worker_threads";
import { Board, type BoardMemory } from "../board.ts";
import { type Request, workerThreads } from "../protocol.ts";
import { Host } from "./host.ts";
import { serveAsLane } from "./lane.ts";
import { enterSandbox } from "./sandbox.ts";
import { packThrown } from "./transport.ts";

export const WORKER_URL = import.meta.url;

export interface WorkerData {
  readonly memory: BoardMemory;
  /** The host has none. */
  readonly lane?: { readonly index: number; readonly host: MessagePort };
}

/** A worker's first message says that it is ready, and a lane's second that it has broken. */
export function serve(): void {
  const { parentPort, workerData } = workerThreads();
  const { memory, lane } = workerData as WorkerData;
  const parent = parentPort!;
  const board = new Board(memory);
  const host = lane ? undefined : new Host(board);
  enterSandbox({ watchesMemory: lane !== undefined });
  parent.postMessage({ value: 0 });
  if (lane) {
    serveAsLane(board, lane.index, lane.host)
      .catch((error) => parent.postMessage({ refusal: packThrown(error) }));
  } else {
    parent.on(
      "message",
      async (request: Request) => parent.postMessage(await host!.serve(request)),
    );
  }
}
