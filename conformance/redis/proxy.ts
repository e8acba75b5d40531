import { connect, createServer, type Socket } from "node:net";
import { HOST, type Server } from "./server.ts";

/** Stands between clients and a test's server, to count round trips and to lose replies. */
export class Proxy implements AsyncDisposable {
  readonly #listener;
  readonly #sockets = new Set<Socket>();
  /** How often a client began to send after it had been answered. */
  roundTrips = 0;
  /** Whether to cut the connection in place of passing on the next reply. */
  loseNextReply = false;

  private constructor(server: Server) {
    this.#listener = createServer({ noDelay: true }, (client) => {
      this.#join(client, connect({ host: HOST, port: server.port, noDelay: true }));
    });
  }

  static async start(server: Server): Promise<Proxy> {
    const proxy = new Proxy(server);
    await new Promise<void>((resolve) => proxy.#listener.listen(0, HOST, resolve));
    return proxy;
  }

  get address(): string {
    return `${HOST}:${(this.#listener.address() as { port: number }).port}`;
  }

  get url(): string {
    return `redis://${this.address}`;
  }

  cutAll(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.cutAll();
    await new Promise((resolve) => this.#listener.close(resolve));
  }

  #join(client: Socket, upstream: Socket): void {
    let answered = true;
    client.on("data", (request) => {
      if (answered) this.roundTrips++;
      answered = false;
      upstream.write(request);
    });
    upstream.on("data", (reply) => {
      answered = true;
      if (this.loseNextReply) client.destroy();
      else client.write(reply);
      this.loseNextReply = false;
    });
    for (const [socket, other] of [[client, upstream], [upstream, client]]) {
      this.#sockets.add(socket);
      socket.on("error", () => {}).on("close", () => {
        this.#sockets.delete(socket);
        other.destroy();
      });
    }
  }
}
