// Modules for the explorer's own contracts, made of functions that capture nothing.

import { assertEquals, fc } from "../deps.ts";
import { EXPLORES, RULES, withExplorer } from "../tools/programs/session.ts";
import type { Exploration } from "../tools/explorer/mod.ts";
import type { Rules } from "../tools/explorer/schedule.ts";
import type { ContractDefinition } from "../tools/runner/contract.ts";
import type { Subject } from "../tools/runner/subject.ts";

/** A function, or its source. */
type Code<F> = F | string;

export interface Parts<State> {
  /** Code for the module's top level. */
  prelude?: string;
  setup: (argument: never) => State;
  threads: readonly Code<(state: State) => unknown>[];
  check?: Code<(state: State, results: unknown[]) => unknown>;
}

export type Words = Int32Array<SharedArrayBuffer>;

export const words = (): Words => new Int32Array(new SharedArrayBuffer(16));

export function urlOf(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

export function moduleOf<State>({ prelude = "", setup, threads, check }: Parts<State>): string {
  return urlOf(`${prelude}
    export const setup = ${setup};
    export const threads = [${threads.join(",\n")}];
    export const check = ${check};`);
}

export interface Settings extends Partial<Rules> {
  schedules?: number;
  argument?: unknown;
}

/** As `explore`, but on workers that are kept. */
export function run<State>(parts: Parts<State>, settings: Settings = {}): Promise<Exploration> {
  return runModule(moduleOf(parts), settings);
}

function runModule(url: string, settings: Settings): Promise<Exploration> {
  const { schedules = 200, argument, ...rules } = settings;
  return withExplorer((each) => each.search({ url, argument }, { ...RULES, ...rules }, schedules));
}

export async function assertVerdict<State>(
  verdict: Exploration["verdict"],
  parts: Parts<State>,
  settings?: Settings,
): Promise<Exploration> {
  const result = await run(parts, settings);
  assertEquals(result.verdict, verdict, `${parts.threads.join("\n")}\n${result.trace}`);
  return result;
}

/** All that `check` returns, as text, over the schedules of a module that never fails. */
export async function outcomesOf<State>(
  { setup, threads, check }: Required<Omit<Parts<State>, "prelude">>,
  settings: Settings = {},
): Promise<Exploration & { outcomes: string[] }> {
  const url = urlOf(`
    let notes, seen, used;
    export function setup([bytes, argument, id]) {
      if (notes?.id !== id) [notes, seen, used] = [{ bytes, id }, new Set(), 0];
      return (${setup})(argument);
    }
    export const threads = [${threads.join(",\n")}];
    export function check(state, results) {
      const line = (${check})(state, results) + "\\n";
      if (seen.size === seen.add(line).size) return;
      for (const letter of line) notes.bytes[used++] = letter.charCodeAt(0);
    }`);
  const bytes = new Uint8Array(new SharedArrayBuffer(2 ** 16));
  const argument = [bytes, settings.argument, crypto.randomUUID()];
  const result = await runModule(url, { ...settings, argument });
  assertEquals(result.verdict, "ok", result.trace);
  const text = new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  return { ...result, outcomes: text.split("\n").slice(0, -1).sort() };
}

/** A contract that is a list of examples. */
export function examples(
  id: string,
  statement: string,
  test: () => Promise<void>,
): ContractDefinition<Subject> {
  const property = () => fc.asyncProperty(fc.constant("its examples"), test);
  return { ...EXPLORES, id, statement, cases: 1, property };
}
