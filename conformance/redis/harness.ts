// What the tests of faults and of the stored format share.

import type * as Redis from "../../lib/redis/mod.ts";
import { ignore, loadClient, loadRedis } from "./availability.ts";
import { type Config, HOST, PATIENCE, Server, type Setup, until } from "./server.ts";

export const LONG = { visibility: 3_600_000 };
/** The keys of a deque that can exist. */
export const KEYS = "meta items attempts leases held signal delayed failed stacks".split(" ");

type Target = Parameters<typeof Redis.RedisDeque.open>[0];

export class Harness {
  readonly stack = new AsyncDisposableStack();

  constructor(readonly redis: typeof Redis) {}

  async server(config?: Config, setup?: Setup): Promise<Server> {
    return this.stack.use(await Server.start(config, setup));
  }

  /** A replica of `master`, once it has all its data. */
  async replica(master: Server, config: Record<string, string> = {}): Promise<Server> {
    const replica = await this.server({ ...config, replicaof: `${HOST} ${master.port}` });
    await untilReplicated(master, replica);
    return replica;
  }

  /** It knows `master` as "jobs", and replaces it only when told to. */
  sentinel(master: Server, ...moreLines: string[]): Promise<Server> {
    const sentinel = [
      `sentinel monitor jobs ${HOST} ${master.port} 1`,
      `sentinel down-after-milliseconds jobs ${PATIENCE}`,
      ...moreLines,
    ];
    return this.server({}, { sentinel });
  }

  async open<T = unknown>(target: Target, name = "d", options: Redis.RedisDequeOptions = {}) {
    const patient = { serverTimeout: PATIENCE, ...options };
    return this.stack.use(await this.redis.RedisDeque.open<T>(target, name, patient));
  }

  /** The same deque as another thread would get it. */
  async attach<T>(deque: Redis.RedisDeque<T>): Promise<Redis.RedisDeque<T>> {
    const { attachDeque, handleOf } = await import("../../lib/redis/redis_deque.ts");
    return this.stack.use(attachDeque(structuredClone(handleOf(deque))) as Redis.RedisDeque<T>);
  }

  /** A client as a user would make it, which reconnects by itself. */
  async client(url: string, options: object = {}) {
    const { createClient } = await loadClient();
    const socket = { reconnectStrategy: 20 }, commandOptions = { timeout: PATIENCE };
    const client = createClient({ url, socket, commandOptions, ...options });
    client.on("error", () => {});
    this.stack.defer(() => client.destroy());
    return await client.connect();
  }
}

export function redisTest(
  name: string,
  body: (harness: Harness) => Promise<void>,
  options = { ignore },
): void {
  Deno.test(`redis: ${name}`, options, async () => {
    const harness = new Harness(await loadRedis());
    await using _ = harness.stack;
    await body(harness);
  });
}

/** Runs redis-cli, as another language's program would talk to the server. */
export async function cli(server: Server, ...command: (string | number)[]): Promise<string> {
  const args = ["-u", server.url, "--no-raw", ...command.map(String)];
  const { stdout } = await new Deno.Command("redis-cli", { args, stderr: "inherit" }).output();
  return new TextDecoder().decode(stdout).trimEnd();
}

/**
 * The reply as RESP text, or "" if the server is down. It starts no process, so it suits polling.
 * No word may hold a space.
 */
export async function ask(server: Server, ...words: (string | number)[]): Promise<string> {
  try {
    using socket = await Deno.connect({ hostname: HOST, port: server.port });
    await socket.write(new TextEncoder().encode(`${words.join(" ")}\r\n`));
    await socket.closeWrite();
    return (await new Response(socket.readable).text()).replace(/^\$\d+\r\n/, "").trimEnd();
  } catch {
    return "";
  }
}

export function untilBlocked(server: Server, clients = 1): Promise<void> {
  const blocked = async () =>
    (await ask(server, "INFO", "clients")).includes(`blocked_clients:${clients}`);
  return until(`${clients} clients are blocked`, blocked);
}

export async function untilReplicated(master: Server, replica: Server): Promise<void> {
  const offset = (info: string) => Number(/master_repl_offset:(\d+)/.exec(info)?.[1]);
  const written = offset(await ask(master, "INFO", "replication"));
  await until("the replica has caught up", async () => {
    const info = await ask(replica, "INFO", "replication");
    return info.includes("master_link_status:up") && offset(info) >= written;
  });
}

/** Waits until the server has turned a command away with the error `code`. */
export function untilRefused(server: Server, code: string): Promise<void> {
  const refused = async () => (await ask(server, "INFO", "errorstats")).includes(`_${code}:`);
  return until(`a command gets ${code}`, refused);
}

/** Starts a script of this repository in a process of its own. */
export function spawn(
  path: string,
  args: string[],
  flags: string[] = [],
  limit = 3 * PATIENCE,
): Deno.ChildProcess {
  const script = new URL(path, import.meta.url).href;
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--allow-net", "--allow-env", ...flags, script, ...args],
    cwd: new URL("../..", import.meta.url),
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(limit),
  }).spawn();
}

export async function outputOf(process: Deno.ChildProcess) {
  const { code, stdout, stderr } = await process.output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}
