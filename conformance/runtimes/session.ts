// Runs contracts on another runtime, through an agent there.

import { spawn } from "node:child_process";
import { cpSync } from "node:fs";
import { join, relative } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { titleOf } from "../../spec/tools/runner/contract.ts";
import { DEFAULT_SEED, type Result, type RunOptions } from "../../spec/tools/runner/run.ts";
import type { Pair } from "../harness/catalog.ts";
import { ROOT, scratch } from "../install/commands.ts";
import { ANSWER, type Order } from "./agent.ts";
import { ISOLATED, openUnwatched, serveFolder } from "./browser.ts";
import { mergeLibrary } from "./merge_library.ts";
import type { Runtime } from "./tools.ts";
import { transpile } from "./transpile.ts";

const AGENT = "conformance/runtimes/agent";

/** The agent's own watchdog reports a hang much sooner, unless its main thread is stuck. */
const SILENCE_MS = 180_000;

interface Agent {
  obey(order: Order): Promise<unknown>;
  close(): Promise<void>;
}

const planPath = ({ plan }: Pair) => relative(ROOT, fileURLToPath(plan.file));

export function treeFor(pairs: readonly Pair[]): ReturnType<typeof transpile> {
  return transpile([`${AGENT}.ts`, ...pairs.map(planPath)]);
}

export class Session implements AsyncDisposable {
  readonly runtime: Runtime;
  readonly #tree: string;
  #agent: Promise<Agent> | undefined;

  /** `tree` is from `treeFor`. The runtime starts with the first contract, and again after a crash. */
  constructor(runtime: Runtime, tree: string) {
    this.runtime = runtime;
    this.#tree = tree;
  }

  async run(pair: Pair, options: RunOptions): Promise<Result> {
    try {
      return await this.#ask({
        file: planPath(pair).replace(/ts$/, "js"),
        plan: pair.plan.title,
        subject: pair.subject.name,
        contract: titleOf(pair.contract),
        options,
      }) as Result;
    } catch (cause) {
      const error = `${this.runtime.name} failed: ${cause}`;
      const failure = { index: 0, counterexample: "not known", error, hung: true };
      return { status: "fail", seed: options.seed ?? DEFAULT_SEED, cases: 0, failure };
    }
  }

  /** Closes the locales that the agent keeps between contracts. */
  async closeLocales(): Promise<void> {
    if (this.#agent !== undefined) await this.#ask("close locales");
  }

  async #ask(order: Order): Promise<unknown> {
    const start = this.runtime.isBrowser ? startPage : startProcess;
    const silence = Promise.withResolvers<never>();
    let timer;
    try {
      const agent = await (this.#agent ??= start(this.runtime, this.#tree));
      timer = setTimeout(() => silence.reject(`no answer in ${SILENCE_MS} ms`), SILENCE_MS);
      return await Promise.race([agent.obey(order), silence.promise]);
    } catch (cause) {
      await this[Symbol.asyncDispose]();
      throw cause;
    } finally {
      clearTimeout(timer);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const agent = this.#agent;
    this.#agent = undefined;
    await agent?.then(({ close }) => close(), () => {});
  }
}

function startProcess({ path }: Runtime, tree: string): Promise<Agent> {
  const child = spawn(path!, [join(tree, `${AGENT}.js`), "serve"]);
  const closed = new Promise((resolve) => child.on("close", (...how) => resolve(how.join(""))));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  let errors = "";
  child.stderr.on("data", (text) => errors = (errors + text).slice(-2000));
  child.stdin.on("error", () => {}); // Its death is reported when the output ends.
  return Promise.resolve({
    async obey(order) {
      child.stdin.write(`${JSON.stringify(order)}\n`);
      for (let line; !(line = await lines.next()).done;) {
        if (line.value.startsWith(ANSWER)) return JSON.parse(line.value.slice(ANSWER.length));
      }
      throw `it exited with ${await closed}\n${errors}`;
    },
    async close() {
      child.kill("SIGKILL");
      await closed;
    },
  });
}

async function startPage(runtime: Runtime, tree: string): Promise<Agent> {
  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(scratch());
  cpSync(tree, path, { recursive: true });
  await mergeLibrary(path);
  const connected = Promise.withResolvers<WebSocket>();
  const { origin } = stack.use(serveFolder(path, ISOLATED, connected.resolve));
  Deno.writeTextFileSync(
    join(path, "index.html"),
    `<!doctype html><script type="module" src="${AGENT}.js"></script>`,
  );
  stack.use(await openUnwatched(runtime, `${origin}/index.html`));
  const timer = setTimeout(() => connected.reject("the page did not load"), SILENCE_MS);
  const socket = await connected.promise.finally(() => clearTimeout(timer));
  stack.defer(() => socket.close());
  const held = stack.move();
  return {
    obey: (order) =>
      new Promise((resolve, reject) => {
        socket.onmessage = ({ data }) => {
          const answer = JSON.parse(data);
          typeof answer === "string" ? reject(answer) : resolve(answer);
        };
        socket.onclose = () => reject("the page crashed");
        socket.send(JSON.stringify(order));
      }),
    close: () => held.disposeAsync(),
  };
}
