import { Board } from "../board.ts";
import { type Request, type WorkerData, workerThreads } from "../protocol.ts";
import { Host } from "./host.ts";
import { serveAsLane } from "./lane.ts";
import { enterSandbox } from "./sandbox.ts";
import { packThrown } from "./transport.ts";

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
