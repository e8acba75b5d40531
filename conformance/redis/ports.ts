// Ports for servers that cannot be handed a socket. Between its choice and the server's start, and
// while a server restarts, nothing listens on such a port. So its holder listens on a second one,
// which keeps every other test away, in this process or another.
//
// The port itself is never tried: a process that another thread forks at that moment would hold
// the trial's socket for a while, and the server could not bind.

export const HOST = "127.0.0.1";

/** Systems give higher ports to outgoing connections, and to a listener that asks for any. */
const [FIRST_PORT, PORTS] = [12_000, 10_000];

export interface Reservation extends Disposable {
  readonly port: number;
}

export function reservePort(): Reservation {
  while (true) {
    const port = FIRST_PORT + Math.floor(Math.random() * PORTS);
    try {
      const token = Deno.listen({ hostname: HOST, port: port + PORTS });
      return { port, [Symbol.dispose]: () => token[Symbol.dispose]() };
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}

/** A program that is no test may have a port that `start` reserves. Then it gets to choose anew. */
export async function onFreePorts<T>(start: () => Promise<T>): Promise<T> {
  for (let triesLeft = 3;; triesLeft--) {
    try {
      return await start();
    } catch (error) {
      if (triesLeft === 0 || !/address already in use/i.test(`${error}`)) throw error;
    }
  }
}
