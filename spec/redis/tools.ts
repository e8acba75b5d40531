// What the contracts of jobs share.

import { filled } from "../collection/tools.ts";
import { fc } from "../deps.ts";
import type { WaitingDeque } from "../deque/tools.ts";
import { type LeasingDeque, LONG } from "./model.ts";

interface Job {
  attempts: number;
  signal: AbortSignal;
}

interface WorkOptions {
  concurrency?: number;
  visibility?: number;
  attempts?: number;
  timeout?: number;
  backoff?: (attempts: number, error: unknown) => number | false;
  signal?: AbortSignal;
  onError?: (error: unknown) => void;
}

export interface JobDeque extends LeasingDeque, WaitingDeque {
  addDelayed(value: unknown, milliseconds: number): Promise<boolean>;
  work(handler: (value: unknown, job: Job) => unknown, options?: WorkOptions): Promise<void>;
  failed(): AsyncIterable<{ value: unknown; attempts: number; error: string; stack?: string }>;
  retryFailed(): Promise<number>;
  clearFailed(): Promise<number>;
}

export const few = fc.integer({ min: 1, max: 4 });
export const NONE = { ready: 0, leased: 0, delayed: 0, failed: 0 };
export const QUIET = { visibility: LONG, backoff: () => 0, onError() {} };

export async function jobsOf(
  made: unknown,
  elts: unknown[],
  { closed = true } = {},
): Promise<JobDeque> {
  const deque = await filled(made as JobDeque, elts) as JobDeque;
  if (closed) await deque.close();
  return deque;
}

export function untilAborted(signal: AbortSignal): Promise<unknown> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => signal.addEventListener("abort", resolve));
}

/** The failed list, without the stacks. */
export function failuresOf(deque: JobDeque) {
  return Array.fromAsync(
    deque.failed(),
    ({ value, attempts, error }) => ({ value, attempts, error }),
  );
}
