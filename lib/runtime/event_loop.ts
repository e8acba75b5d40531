// Turns, timers and ports.

import { builtin, RUNTIME } from "./platform.ts";

/** Runs `callback` in a later turn of the event loop, without a timer's least delay. */
export function nextTurn(callback: () => void): void {
  if (RUNTIME !== "browser") return void setImmediate(callback);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    callback();
  };
  port2.postMessage(undefined);
}

/** Lets the process exit while `timer`, from `setTimeout` or `setInterval`, is pending. */
export function unrefTimer(timer: ReturnType<typeof setTimeout>): void {
  if (typeof timer === "object") timer.unref();
  else if (RUNTIME === "deno") Deno.unrefTimer(timer);
}

/** Whether `receiveNow` can work. In a browser only the event loop reads a port. */
export const RECEIVES_WHILE_BLOCKED: boolean = RUNTIME !== "browser";

/** Takes a message that waits at `port`, for a thread whose event loop is blocked. */
export function receiveNow(port: MessagePort): { message: unknown } | undefined {
  if (!RECEIVES_WHILE_BLOCKED) return undefined;
  return builtin("node:worker_threads").receiveMessageOnPort(port as never);
}
