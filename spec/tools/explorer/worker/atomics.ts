// `Atomics`, with a step before each call. Waiting is modelled: no thread really waits on its word.

import { Op } from "../log.ts";
import { isShared } from "./buffers.ts";
import { type Builtin, replaceMethod } from "./replace.ts";
import { running, type Thread } from "./thread.ts";
import { show, type View, Watcher, watcherOf } from "./views.ts";

const UPDATES = ["store", "add", "sub", "and", "or", "xor", "exchange", "compareExchange"];

const { load, notify, wait } = Atomics as unknown as Record<string, Builtin>;

/** An element that a thread waits on or notifies, once it is that thread's turn to. */
interface Word {
  readonly raw: View;
  readonly buffer: number;
  readonly offset: number;
  readonly name: string;
}

function reach(thread: Thread, op: number, view: View, index: number): Word {
  const shared = watcherOf(view);
  index = Math.trunc(index) || 0;
  // A thread waits on a buffer of its own in order to sleep.
  const watcher = shared ??
    new Watcher(view, thread.buffers.numberOf(view.buffer as SharedArrayBuffer), false);
  if (shared) shared.step(op, index);
  else thread.pause(Infinity);
  const { raw, buffer, start, size } = watcher;
  const name = !thread.tracer ? "" : shared ? shared.name(index) : "its own memory";
  return { raw, buffer, offset: start + index * size, name };
}

/** Joins the queue of waiters, unless the wait ends at once. */
function beginWait(thread: Thread, view: View, index: number, expected: unknown, timeout?: number) {
  const { raw, buffer, offset, name } = reach(thread, Op.WAIT, view, index);
  const ms = Number.isNaN(Number(timeout)) ? Infinity : Math.max(Number(timeout), 0);
  const early: "not-equal" | "timed-out" = wait(raw, index, expected, 0);
  const call = `wait while ${name} is ${show(expected)}`;
  if (early === "not-equal" || ms === 0) {
    thread.tracer?.note(`${call} → ${early}`);
    return early;
  }
  const ignored = ms < Infinity && buffer >= 0 && thread.scheduler.rules.timeouts === "never";
  const limit = ms === Infinity ? "" : ignored ? `, ignoring its ${ms} ms` : `, up to ${ms} ms`;
  thread.tracer?.note(call + limit);
  const deadline = ignored ? Infinity : thread.scheduler.now + ms;
  return { ticket: thread.waiters.join(buffer, offset, deadline), deadline };
}

/** Replaces a function that needs shared memory and a running thread to differ from the usual. */
function model(name: string, replacement: (thread: Thread, ...args: never[]) => unknown): void {
  replaceMethod(Atomics, name, (original) => (view, ...args) => {
    return running && ArrayBuffer.isView(view) && isShared(view.buffer)
      ? replacement(running, ...[view, ...args] as never[])
      : original(watcherOf(view)?.raw ?? view, ...args);
  });
}

export function watchAtomics(): void {
  for (const name of ["load", ...UPDATES]) {
    replaceMethod(Atomics, name, (original) => (view, index, ...operands) => {
      const watcher = watcherOf(view);
      if (watcher === undefined) {
        running?.pause(1);
        return original(view, index, ...operands);
      }
      const element = Math.trunc(index) || 0;
      watcher.step(name === "load" ? Op.LOAD : Op.UPDATE, element);
      const before = load(watcher.raw, index);
      const result = original(watcher.raw, index, ...operands);
      if (watcher.raw[element] !== before) running?.scheduler.noteChange();
      running?.tracer?.note(
        [`${name} ${watcher.name(element)}`, ...operands.map(show)].join(", ") +
          (name === "store" ? "" : ` → ${show(result)}`),
      );
      return result;
    });
  }

  replaceMethod(Atomics, "pause", () => () => running?.pause(1));

  model("wait", (thread, view: View, index: number, expected: unknown, timeout?: number) => {
    const begun = beginWait(thread, view, index, expected, timeout);
    if (typeof begun === "string") return begun;
    let result;
    // It is also woken by a notification for one of its asynchronous waits.
    do thread.scheduler.sleep(begun.deadline); while (
      (result = thread.waiters.settle(begun.ticket)) === undefined
    );
    thread.tracer?.note(`wait → ${result}`);
    return result;
  });

  model("waitAsync", (thread, view: View, index: number, expected: unknown, timeout?: number) => {
    const begun = beginWait(thread, view, index, expected, timeout);
    if (typeof begun === "string") return { async: false, value: begun };
    const { promise, resolve } = Promise.withResolvers<string>();
    thread.loop.waits.add({
      ...begun,
      resolve(result) {
        thread.tracer?.note(`wait → ${result}`);
        resolve(result);
      },
    });
    return { async: true, value: promise };
  });

  model("notify", (thread, view: View, index: number, count: number = Infinity) => {
    const { raw, buffer, offset, name } = reach(thread, Op.NOTIFY, view, index);
    notify(raw, index, 0); // For its checks.
    const woken = thread.waiters.notify(buffer, offset, Math.trunc(count) || 0);
    thread.tracer?.note(`notify ${name} → ${woken} woken`);
    return woken;
  });
}
