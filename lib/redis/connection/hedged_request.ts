// One request for several servers, of which any may be down or frozen.

import { unwatchAbort, watchAbort } from "../../internal/abort.ts";
import { Connection, type Node } from "./connection.ts";

/** How long one server has to answer before the next is asked as well. */
const HEAD_START_MS = 200;

export interface Source<R> {
  readonly node: Node;
  /** Rejects if the reply is of no use. */
  request(connection: Connection): Promise<R>;
}

/** The first answer. It rejects with the first source's error if there is none. */
export async function hedgedRequest<R extends object>(
  sources: readonly Source<R>[],
  { timeout, signal }: { timeout: number; signal: AbortSignal },
): Promise<R> {
  const connections: Connection[] = [], answers: Promise<R>[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;
  async function ask({ node, request }: Source<R>): Promise<R> {
    const connection = new Connection(node, { timeout, useShared: true });
    connections.push(connection);
    await connection.connect();
    return await request(connection);
  }
  function stop(): void {
    clearTimeout(timer);
    for (const connection of connections) connection.destroy();
  }
  watchAbort(signal, stop);
  try {
    for (const source of sources) {
      signal.throwIfAborted();
      const answer = ask(source);
      answers.push(answer);
      const headStart = new Promise<void>((resolve) => timer = setTimeout(resolve, HEAD_START_MS));
      const first = await Promise.race([Promise.any(answers), answer, headStart]).catch(() => {});
      clearTimeout(timer);
      if (first) return first;
    }
    return await Promise.any(answers).catch(({ errors }) => Promise.reject(errors[0]));
  } finally {
    unwatchAbort(signal, stop);
    stop();
  }
}
