// A real browser, and a server on loopback for its pages.

import { extname, join } from "node:path";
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

const PATIENCE_MS = 60_000;

/** Puppeteer's, which is loaded without its types. */
type Browser = ReturnType<typeof loadTool>;

/** A browser with a profile of its own. Dispose of it with `await using`. */
export function launch(runtime: Runtime): Promise<Browser> {
  const asRoot = Deno.uid() === 0 ? ["--no-sandbox"] : [];
  return loadTool("puppeteer-core").launch({
    browser: runtime === CHROMIUM ? "chrome" : "firefox",
    executablePath: runtime.path,
    args: runtime === CHROMIUM ? [...QUIET, ...asRoot] : [],
    protocolTimeout: 300_000,
  });
}

const TYPES: Record<string, string> = { ".js": "text/javascript", ".html": "text/html" };

/**
 * Opens a page, and lets go of the browser. A driver attaches to every worker, which slows each,
 * and Firefox's can freeze the page when workers end.
 */
export async function openUnwatched(runtime: Runtime, url: string): Promise<AsyncDisposable> {
  const browser = await launch(runtime);
  const child = browser.process();
  const ended = new Promise((resolve) => child.once("exit", resolve));
  const end = async () => void await (child.kill(), ended);
  try {
    await (await browser.newPage()).goto(url);
    await browser.disconnect();
  } catch (error) {
    await end();
    throw error;
  }
  return { [Symbol.asyncDispose]: end };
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
  const page = await browser.newPage();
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
