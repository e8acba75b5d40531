// Turns, timers and ports.

import { builtin, RUNTIME } from "./platform.ts";

/**
 * Runs `callback` in a later turn of the event loop, without a timer's least delay, and after any
 * rejection left unhandled in this turn has been reported.
 */
export function nextTurn(callback: () => void): void {
  // A browser queues that report only as this turn ends, behind the first of these messages.
  if (RUNTIME === "browser") postToSelf(() => postToSelf(callback));
  else setImmediate(callback);
}

const posted: (() => void)[] = [];
let loopback: MessageChannel | undefined;

function postToSelf(callback: () => void): void {
  loopback ??= new MessageChannel();
  loopback.port1.onmessage ??= () => posted.shift()!();
  posted.push(callback);
  loopback.port2.postMessage(undefined);
}

/** Lets the process exit while `timer`, from `setTimeout` or `setInterval`, is pending. */
export function unrefTimer(timer: ReturnType<typeof setTimeout>): void {
  if (typeof timer === "object") timer.unref();
  else if (RUNTIME === "deno") Deno.unrefTimer(timer);
}

/** Whether `receiveNow` can work. In a browser only the event loop reads a port. */
export const RECEIVES_WHILE_BLOCKED: boolean = RUNTIME !== "browser";

/** Twice what Deno has been seen to need, in slots of 8 bytes. */
const STACK_TO_LOAD = 2 ** 14;
let workerThreads: typeof import("node:worker_threads") | undefined;

/**
 * Loads what `receiveNow` needs, or throws the engine's `RangeError` if the stack is nearly full. On
 * Deno an overflow during that load would end the process.
 */
export function prepareToReceive(): void {
  if (workerThreads !== undefined || !RECEIVES_WHILE_BLOCKED) return;
  if (RUNTIME === "deno") Reflect.apply(() => {}, undefined, new Array(STACK_TO_LOAD));
  workerThreads = builtin("node:worker_threads");
}

/** Takes a message that waits at `port`, for a thread whose event loop is blocked. */
export function receiveNow(port: MessagePort): { message: unknown } | undefined {
  prepareToReceive();
  return workerThreads?.receiveMessageOnPort(port as never);
}
