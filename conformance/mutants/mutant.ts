// A mutant is a correct subject with one fault, and the name of the contract that must find it.

import type { ContractInfo } from "../../spec/tools/runner/contract.ts";
import type { Maker, Subject } from "../../spec/tools/runner/subject.ts";

export interface Expectation {
  /** The id of the contract, and a part of its statement if the id has several. */
  readonly caughtBy: readonly [id: string, statement?: string];
  /** A part of the error that the contract must report, or "Hang". */
  readonly symptom: string;
}

export interface Mutant extends Subject, Expectation {
  readonly contracts: readonly ContractInfo[];
}

/** Given a correct instance, the members to put in place of its own. */
export type Fault<T> = (real: T) => Partial<T>;

/** A view of `real` with some members replaced. The others still call the correct ones. */
function withFault<T extends object>(real: T, fault: Partial<T>): T {
  return new Proxy(real, {
    get(_, name) {
      if (Object.hasOwn(fault, name)) return Reflect.get(fault, name);
      const member = Reflect.get(real, name);
      if (typeof member !== "function" || name === "constructor") return member;
      return (...args: unknown[]) => member.apply(real, args.map(unwrapped));
    },
  });
}

const originals = new WeakMap<object, object>();

function unwrapped<T>(value: T): T {
  return originals.get(value as object) as T ?? value;
}

/** Makes mutants that replace members of the subject `original`. `module` must export them. */
export function mutantOf(module: string, original: Subject, contracts: Mutant["contracts"]) {
  return (name: string, expected: Expectation, members: object): Mutant => (
    { ...original, name, module, effort: 1, contracts, ...expected, ...members }
  );
}

/** The ways to make mutants of a subject whose instances are `T`s. */
export function mutator<T extends object>(
  module: string,
  original: Maker<unknown, never, string>,
  contracts: Mutant["contracts"],
) {
  const base = original as Maker<T, unknown[], string>;
  const mutant = mutantOf(module, original, contracts);
  return {
    /** Replaces members of the subject itself. */
    subject: mutant,

    /** Replaces members of each instance. */
    sequential: (name: string, expected: Expectation, fault: Fault<T>) =>
      mutant(name, expected, {
        make(...args: unknown[]) {
          const real = base.make(...args.map(unwrapped));
          const faulty = withFault(real, fault(real));
          originals.set(faulty, real);
          return faulty;
        },
      }),

    /** Replaces members of each attached instance. The explorer has to find the race. */
    racy: (name: string, expected: Expectation, fault: Fault<T>) =>
      mutant(name, expected, {
        attach(handle: unknown) {
          const real = base.attach!(handle);
          return withFault(real, fault(real));
        },
      }),
  };
}

export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** What a thread does on a lock that it holds itself. */
export function deadlock(): never {
  for (;;) sleep(Infinity);
}
