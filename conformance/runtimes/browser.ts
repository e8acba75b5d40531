// A real browser, and a server on loopback for its pages.

import { extname, join } from "node:path";
import { scratch } from "../install/commands.ts";
import { CHROMIUM, loadTool, type Runtime } from "./tools.ts";

export const ISOLATED = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** A cold browser on a busy machine can outlast the driver's own limits. */
const PATIENCE_MS = 120_000;

/** Puppeteer's, which is loaded without its types. */
type Browser = ReturnType<typeof loadTool>;
type Page = ReturnType<typeof loadTool>;

/** A browser with a profile of its own. Dispose of it with `await using`. */
export async function launch(runtime: Runtime): Promise<Browser> {
  using stack = new DisposableStack();
  const { path } = stack.use(scratch());
  const asRoot = Deno.uid() === 0 ? ["--no-sandbox"] : [];
  const browser = await loadTool("puppeteer-core").launch({
    browser: runtime === CHROMIUM ? "chrome" : "firefox",
    executablePath: runtime.path,
    args: runtime === CHROMIUM ? [...QUIET, ...asRoot] : [],
    userDataDir: join(path, "profile"),
    env: { ...Deno.env.toObject(), TMPDIR: path },
    timeout: PATIENCE_MS,
    protocolTimeout: 300_000,
  });
  const folder = stack.move(), leader = browser.process();
  // Its helpers outlive it, and write to the profile. They share its pipes, which close last.
  const allEnded = new Promise((resolve) => leader.once("close", resolve));
  browser[Symbol.asyncDispose] = async () => {
    await browser.disconnect();
    killGroup(leader.pid);
    await allEnded;
    folder.dispose();
  };
  return browser;
}

function killGroup(leader: number): void {
  try {
    Deno.kill(-leader, "SIGKILL");
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error; // Otherwise it has crashed.
  }
}

export async function newPage(browser: Browser): Promise<Page> {
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  return page;
}

const TYPES: Record<string, string> = {
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".html": "text/html",
};

/**
 * Opens a page, and lets go of the browser. A driver attaches to every worker, which slows each,
 * and Firefox's can freeze the page when workers end.
 */
export async function openUnwatched(runtime: Runtime, url: string): Promise<AsyncDisposable> {
  await using stack = new AsyncDisposableStack();
  const browser = stack.use(await launch(runtime));
  await (await newPage(browser)).goto(url);
  await browser.disconnect();
  return stack.move();
}

/** `onSocket` is given each WebSocket that a page opens to the server. */
export function serveFolder(
  folder: string,
  headers: Record<string, string> = ISOLATED,
  onSocket?: (socket: WebSocket) => void,
) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    if (onSocket !== undefined && request.headers.has("upgrade")) {
      const { socket, response } = Deno.upgradeWebSocket(request, { idleTimeout: 0 });
      socket.onopen = () => onSocket(socket);
      return response;
    }
    const { pathname } = new URL(request.url);
    const body = await Deno.readFile(join(folder, pathname)).catch(() => null);
    const type = TYPES[extname(pathname)] ?? "application/octet-stream";
    return new Response(body, {
      status: body === null ? 404 : 200,
      headers: { ...headers, "content-type": type, "cache-control": "max-age=3600" },
    });
  });
  return Object.assign(server, { origin: `http://127.0.0.1:${server.addr.port}` });
}

/** Opens a page, and gives the JSON that it first passes to `console.log`. */
export async function firstLogOf(browser: Browser, url: string): Promise<unknown> {
  const page = await newPage(browser);
  const logged = Promise.withResolvers<string>();
  const timer = setTimeout(() => logged.reject(new Error(`${url} printed nothing`)), PATIENCE_MS);
  page.on("pageerror", logged.reject).on("console", (line: Record<string, () => string>) => {
    if (line.type() === "log") logged.resolve(line.text());
  });
  try {
    return JSON.parse((await Promise.all([logged.promise, page.goto(url)]))[0]);
  } finally {
    clearTimeout(timer);
    await page.close();
  }
}
