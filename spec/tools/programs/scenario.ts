// The module that is explored for a generated program, whatever its subject.

import { newClock, type Operation, Recorder } from "../checker/mod.ts";
import { type Address, type AnyMaker, findSubject } from "../runner/contract.ts";
import { collectionDriver, dequeDriver } from "./drivers/deque.ts";
import { type Call, type Driver, GAVE_UP, type Program } from "./drivers/driver.ts";
import { hashedDriver } from "./drivers/hashed.ts";
import { listDriver } from "./drivers/list.ts";
import { mapDriver } from "./drivers/map.ts";

export const SCENARIO_URL = import.meta.url;

const DRIVERS = {
  collection: collectionDriver,
  deque: dequeDriver,
  hashed: hashedDriver,
  list: listDriver,
  map: mapDriver,
};

export type Kind = keyof typeof DRIVERS;

export function driverOf(kind: Kind): Driver<AnyMaker, unknown, Call> {
  return DRIVERS[kind] as unknown as Driver<AnyMaker, unknown, Call>;
}

/** The argument of `setup`. */
export interface Trial {
  readonly kind: Kind;
  readonly subject: Address;
  readonly program: Program;
}

interface State extends Trial {
  readonly handle: unknown;
  readonly clock: SharedArrayBuffer;
}

const subjects = new Map<string, AnyMaker>();
const instances = new WeakMap<State, unknown>();

async function subjectOf({ subject }: Trial): Promise<AnyMaker> {
  const key = `${subject.module} ${subject.name}`;
  if (!subjects.has(key)) subjects.set(key, await findSubject(subject) as AnyMaker);
  return subjects.get(key)!;
}

export async function setup(trial: Trial): Promise<State> {
  const subject = await subjectOf(trial);
  const instance = await driverOf(trial.kind).make(subject, trial.program);
  const state = { ...trial, handle: subject.share!(instance), clock: newClock() };
  instances.set(state, instance);
  return state;
}

async function play(thread: number, state: State): Promise<Operation<Call>[]> {
  const subject = await subjectOf(state);
  const { perform } = driverOf(state.kind);
  const instance = await subject.attach!(state.handle);
  const recorder = new Recorder<Call>(state.clock, thread);
  for (const call of state.program.threads[thread]) {
    if (await recorder.recordAsync(call, () => perform(subject, instance, call)) === GAVE_UP) break;
  }
  await subject.detach?.(instance);
  return recorder.history;
}

export const threads = [0, 1, 2].map((thread) => (state: State) => play(thread, state));

export async function check(state: State, histories: Operation<Call>[][]): Promise<void> {
  const subject = await subjectOf(state);
  const driver = driverOf(state.kind);
  const instance = instances.get(state);
  const recorder = new Recorder<Call>(state.clock, "main");
  await recorder.recordAsync(["toArray"], () => driver.contents(subject, instance));
  await subject.dispose?.(instance);
  driver.judge(state.program, [...histories.flat(), ...recorder.history]);
}
