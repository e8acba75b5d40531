// What the tests of faults and of access share: a fleet, with the test's own thread as the program.

import { fileURLToPath } from "node:url";
import { KEY_KINDS } from "../../lib/redis/storage/keys.ts";
import type { RedisDeque } from "../../lib/redis/mod.ts";
import { type Cluster, here } from "../../mod.ts";
import { assert } from "../../spec/deps.ts";
import { ROOT } from "../install/commands.ts";
import { ignore, loadClient, loadRedis } from "../redis/availability.ts";
import { Proxy } from "../redis/proxy.ts";
import { PATIENCE, until } from "../redis/server.ts";
import { Fleet, GROUP, SECRET } from "./fleet.ts";

/** No lease runs out by the clock, since a pause of the machine would end the wrong ones too. */
export const LONG_LEASE_MS = 5 * PATIENCE;

export interface JoinWith {
  readonly url?: string;
  readonly maxTaskPar?: number;
  readonly secret?: string;
  readonly timeout?: number;
}

export class Rig {
  constructor(readonly fleet: Fleet, readonly stack: AsyncDisposableStack) {}

  async join(numLocales: number, options: JoinWith = {}): Promise<Cluster> {
    const { joinWithLease } = await import("../../lib/redis/locales/join.ts");
    const { url = this.fleet.redis.url, ...rest } = options;
    const defaults = { group: GROUP, secret: SECRET, maxTaskPar: 1, timeout: PATIENCE };
    return this.stack.use(
      await joinWithLease(url, { ...defaults, numLocales, ...rest }, LONG_LEASE_MS),
    );
  }

  async deque<T>(url = this.fleet.redis.url): Promise<RedisDeque<T>> {
    const { RedisDeque } = await loadRedis();
    const name = crypto.randomUUID();
    return this.stack.use(await RedisDeque.open<T>(url, name, { serverTimeout: PATIENCE }));
  }

  async client(url = this.fleet.redis.url) {
    const { createClient } = await loadClient();
    const client = await createClient({ url, commandOptions: { timeout: PATIENCE } }).on(
      "error",
      () => {},
    ).connect();
    this.stack.defer(() => client.destroy());
    return client;
  }

  /** The `meta` key of each machine's inbox, whose expiry is its lease. */
  async leases(): Promise<string[]> {
    const keys = await (await this.client()).keys("*locales:*:meta");
    return keys.filter((key) => !key.includes(":lobby-"));
  }

  /** For when one machine has died or stopped. It ends the lease that nobody renews any more. */
  async endUnrenewedLease(): Promise<void> {
    const client = await this.client(), leases = await this.leases();
    const readEnds = () => Promise.all(leases.map((lease) => client.pExpireTime(lease)));
    const before = await readEnds();
    let unrenewed: string[] = [];
    await until("every lease but one has been renewed", async () => {
      const ends = await readEnds();
      unrenewed = leases.filter((_, i) => ends[i] > 0 && ends[i] === before[i]);
      return unrenewed.length === 1;
    });
    await this.expire(unrenewed[0]);
  }

  /** Does now what time would do to the inbox of `meta`: it deletes the keys that have an expiry. */
  async expire(meta: string): Promise<void> {
    const all = (await this.client()).multi();
    for (const key of Object.keys(KEY_KINDS)) all.pExpire(meta.replace(/meta$/, key), 0, "XX");
    await all.exec();
  }

  /** What this thread writes by `console.warn` from now on. */
  warnings(): string[] {
    const lines: string[] = [], { warn } = console;
    console.warn = (line) => void lines.push(line);
    this.stack.defer(() => void (console.warn = warn));
    return lines;
  }

  folder(): string {
    const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "cloister-machines-" }));
    this.stack.defer(() => Deno.removeSync(path, { recursive: true }));
    return path;
  }

  /** An empty file, for `blockOn`. */
  gate(): string {
    const path = Deno.makeTempFileSync({ prefix: "cloister-machines-" });
    this.stack.defer(() => Deno.removeSync(path));
    return path;
  }

  async proxy(): Promise<Proxy> {
    return this.stack.use(await Proxy.start(this.fleet.redis));
  }
}

/** Runs only the scenarios whose names hold this text, and in this process. */
const CHOICE = "CLOISTER_SCENARIO";
const AT_ONCE = 5;
const chosen = ignore ? undefined : Deno.env.get(CHOICE);
const scenarios: string[] = [];

/** A file of these ends with `runSideBySide`. */
export function scenario(
  name: string,
  body: (rig: Rig) => Promise<void>,
  config?: Record<string, string>,
): void {
  scenarios.push(name);
  if (chosen === undefined || !name.includes(chosen)) return;
  Deno.test(`machines: ${name}`, async () => {
    await using stack = new AsyncDisposableStack();
    await body(new Rig(stack.use(await Fleet.start(config)), stack));
  });
}

/** Scenarios mostly wait for leases, and a thread can join only one run, so each gets a process. */
export function runSideBySide(title: string, module: string): void {
  if (chosen !== undefined) return;
  const sanitizers = { sanitizeOps: false, sanitizeResources: false, sanitizeExit: false };
  Deno.test(`machines: ${title}`, { ignore, ...sanitizers }, async (test) => {
    const names = scenarios.values();
    await Promise.all(Array.from({ length: AT_ONCE }, async () => {
      for (const name of names) {
        await test.step({ name, fn: () => runAlone(module, name), ...sanitizers });
      }
    }));
  });
}

async function runAlone(module: string, name: string): Promise<void> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["test", "--allow-all", "--no-check", fileURLToPath(module)],
    env: { [CHOICE]: name, NO_COLOR: "1" },
    cwd: ROOT,
  }).output();
  const output = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("");
  assert(success && output.includes("| 1 passed"), `${output}\nTo run it alone, set ${CHOICE}.`);
}

/** The error that `call` rejects with. It is handled at once, so that it may be awaited later. */
export function failureOf(call: Promise<unknown>): Promise<Error> {
  return call.then((value) => new Error(`It resolved, to ${value}`), (error) => error);
}

/** An inline task that never ends. */
export function hang(): Promise<never> {
  return new Promise(() => {});
}

/** An inline task that gives `value`. On locale `id` it first blocks until `gate` is written to. */
export function blockOn<T>(value: T, id: number, gate: string): T {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  while (here().id === id && Deno.statSync(gate).size === 0) Atomics.wait(cell, 0, 0, 20);
  return value;
}

/** An inline task that counts its runs on a thread. */
export function countRuns(): number {
  Reflect.set(globalThis, "runs", (Reflect.get(globalThis, "runs") ?? 0) + 1);
  return Reflect.get(globalThis, "runs");
}
