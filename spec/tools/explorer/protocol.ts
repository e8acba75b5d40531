// The messages of a run. The caller's thread sends an order to the host, which runs `setup`, sends
// the state to a lane for each thread, takes their reports, runs `check`, and replies.

import type { MessagePort } from "node:worker_threads";
import type { BoardMemory } from "./board.ts";
import type { Plan, Rules } from "./schedule.ts";

export interface WorkerData {
  readonly memory: BoardMemory;
  /** The host has none. */
  readonly lane?: { readonly index: number; readonly host: MessagePort };
}

/** A module to explore. */
export interface Scenario {
  readonly url: string;
  /** What `setup` is called with. */
  readonly argument?: unknown;
  /** How many of the module's threads run. The default is all. */
  readonly threads?: number;
  /** Modules that it imports while it runs, to be loaded beforehand. */
  readonly imports?: readonly string[];
}

export interface Order {
  readonly scenario: Scenario;
  readonly rules: Rules;
  readonly plan: Plan;
  readonly traced: boolean;
}

export interface Request {
  /** Given only a scenario, the host replies with the number of its threads. */
  readonly job: Sealed<Order | Pick<Order, "scenario">>;
  /** The ports of lanes that the host has not met yet. */
  readonly lanes: MessagePort[];
}

export interface Assignment extends Order {
  readonly state: unknown;
}

/** Something thrown, with what a structured clone of an error drops. */
export interface Thrown {
  readonly value: unknown;
  readonly fields?: Record<string, unknown>;
}

/** A line of a trace. */
export interface Row {
  readonly thread: number;
  /** How many switches came before it. */
  readonly turn: number;
  readonly text: string;
  /** The URL and the line of the code that did it. */
  readonly source?: readonly [url: string, line: number];
}

/** What a lane has to say at the end of its thread. */
export interface Report {
  readonly result?: unknown;
  readonly thrown?: Thrown;
  readonly rows?: readonly Row[];
}

export type Verdict = "ok" | "failed" | "deadlock" | "hang";

export interface Outcome {
  readonly verdict: Verdict;
  /** For any other verdict than "ok": a thread, `"check"`, or nothing if it is all threads'. */
  readonly culprit?: number | "check";
  readonly thrown?: Thrown;
  readonly rows: readonly Row[];
}

export type Reply = { value: Outcome | number } | { refusal: Thrown };

/** The runtime's threads. Unlike a web `Worker`, one that is stuck need not keep a process alive. */
export function workerThreads(): typeof import("node:worker_threads") {
  return process.getBuiltinModule("node:worker_threads");
}

/** Deno looks through each message for ports, typed arrays' elements and all, but not into sets. */
export type Sealed<T> = Set<T>;

export function seal<T>(contents: T): Sealed<T> {
  return new Set([contents]);
}

export function unseal<T>([contents]: Sealed<T>): T {
  return contents;
}

/** The sealed message that `port` has received, if any. It does not wait. */
export function receive<T>(port: MessagePort): T | undefined {
  const received = workerThreads().receiveMessageOnPort(port);
  return received && unseal(received.message);
}

export function revive({ value, fields }: Thrown): unknown {
  if (fields === undefined) return value;
  const { name, ...rest } = fields;
  const error = Object.assign(value as Error, rest);
  if (error.name === name) return error;
  return Object.defineProperty(error, "name", { value: name, writable: true, configurable: true });
}
