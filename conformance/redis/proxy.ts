import type { EventEmitter } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { HOST, type Server } from "./server.ts";

/** What a deque sends on a connection that is new, or has been idle. */
const PROBE = /^\*2\r\n\$6\r\nEXISTS\r\n\$\d+\r\n[^\r]*\r\n$/;

/**
 * Stands between clients and a test's server, to count round trips and to lose replies. A pause of
 * the machine can put a probe before any write, so probes are counted apart and never lost.
 */
export class Proxy implements AsyncDisposable {
  readonly #listener;
  readonly #sockets = new Set<Socket>();
  /** How often a client began to send after it had been answered. */
  roundTrips = 0;
  probes = 0;
  /** Called once, before the next request is passed on. */
  beforeNextRequest: (() => void) | undefined;
  /** Whether to cut the connection in place of passing on the next reply. */
  loseNextReply = false;
  /** Whether to cut it in place of passing on the next request. */
  cutNextRequest = false;
  /** Gives the reply to pass on in place of the server's. */
  rewrite = (reply: Uint8Array): Uint8Array | string => reply;
  /** Where new connections go. */
  server: Server;

  private constructor(server: Server) {
    this.server = server;
    this.#listener = createServer({ noDelay: true }, (client) => {
      this.#join(client, connect({ host: HOST, port: this.server.port, noDelay: true }));
    });
  }

  static async start(server: Server): Promise<Proxy> {
    const proxy = new Proxy(server);
    await new Promise<void>((resolve) => proxy.#listener.listen(0, HOST, resolve));
    return proxy;
  }

  get port(): number {
    return (this.#listener.address() as { port: number }).port;
  }

  get address(): string {
    return `${HOST}:${this.port}`;
  }

  get url(): string {
    return `redis://${this.address}`;
  }

  cutAll(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Cuts each connection only when its client next writes, as a firewall does that forgot it. */
  forgetAll(): void {
    for (const socket of this.#sockets) {
      socket.removeAllListeners("data").on("data", () => socket.destroy());
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const closings = [this.#listener, ...this.#sockets]
      .map((each: EventEmitter) => new Promise((resolve) => each.once("close", resolve)));
    this.#listener.close();
    this.cutAll();
    await Promise.all(closings);
  }

  #join(client: Socket, upstream: Socket): void {
    let answered = true, probing = false;
    client.on("data", (request) => {
      probing = PROBE.test(request.toString("latin1", 0, 1000));
      if (probing) {
        this.probes++;
        return void upstream.write(request);
      }
      const { beforeNextRequest } = this;
      this.beforeNextRequest = undefined;
      beforeNextRequest?.();
      if (answered) this.roundTrips++;
      answered = false;
      if (this.cutNextRequest) client.destroy();
      else upstream.write(request);
      this.cutNextRequest = false;
    });
    upstream.on("data", (reply) => {
      answered = true;
      const isLost = this.loseNextReply && !probing;
      probing = false;
      if (!isLost) return void client.write(this.rewrite(reply as Uint8Array));
      this.loseNextReply = false;
      client.destroy();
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
