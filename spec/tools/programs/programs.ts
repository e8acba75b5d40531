// What the generators of programs share.

import { fc } from "../../deps.ts";
import type { AnyMaker } from "../runner/contract.ts";
import type { Subject } from "../runner/subject.ts";
import { sizes } from "../support/elements.ts";
import { FIRST_FRESH } from "./drivers/alphabet.ts";
import type { Call, Program } from "./drivers/driver.ts";
import { driverOf, type Kind, SCENARIO_URL } from "./scenario.ts";
import { explored, EXPLORES } from "./session.ts";

/** A size at which the next element makes the collection's memory grow. */
export const BRIM = "brim";

/** A program, to be made once its size is known. */
export interface Draft<C extends Call> {
  readonly size: number | typeof BRIM;
  readonly cap?: number;
  readonly threads: (size: number) => C[][];
}

const LARGEST_SIZE = 450;

/** Mostly tiny, and otherwise where a block or a node is likely to be just full. */
export const startingSize: fc.Arbitrary<number | typeof BRIM> = fc.oneof(
  { weight: 3, arbitrary: fc.nat(2) },
  { weight: 2, arbitrary: sizes(130) },
  { weight: 1, arbitrary: fc.constant(BRIM) },
);

/** An element that the collection does not start with. */
export const fresh: fc.Arbitrary<number> = fc.nat(23).map((n) => FIRST_FRESH + n);

/** Two or three threads. Often two make the same calls, as a method may race only with itself. */
export function threadsOf<C>(call: fc.Arbitrary<C>): fc.Arbitrary<C[][]> {
  const calls = (maxLength: number) => fc.array(call, { minLength: 1, maxLength });
  return fc.oneof(
    { withCrossShrink: true },
    { weight: 3, arbitrary: fc.tuple(calls(3), calls(3)) },
    {
      weight: 2,
      arbitrary: fc.array(call, { minLength: 3, maxLength: 3 }).map((all) => [all, all]),
    },
    { weight: 1, arbitrary: fc.tuple(calls(2), calls(2), calls(2)) },
  );
}

/** The bytes of shared memory that `value` leads to. */
function sharedBytes(value: unknown, seen = new Set<unknown>()): number {
  if (typeof value !== "object" || value === null || seen.has(value)) return 0;
  seen.add(value);
  if (value instanceof SharedArrayBuffer) return value.byteLength;
  const parts = ArrayBuffer.isView(value) || value instanceof WebAssembly.Memory
    ? [value.buffer]
    : value instanceof Map || value instanceof Set
    ? [...value.values()]
    : Object.values(value);
  return parts.reduce((sum: number, part) => sum + sharedBytes(part, seen), 0);
}

async function bytesWith(size: number, kind: Kind, subject: AnyMaker): Promise<number> {
  const instance = await driverOf(kind).make(subject, { size, threads: [] });
  const bytes = sharedBytes(subject.share!(instance));
  await subject.dispose?.(instance);
  return bytes;
}

/** What the contracts that explore the programs of a `kind` have in common. */
export function exploresPrograms(kind: Kind) {
  async function whyNot(subject: Subject): Promise<string | undefined> {
    if (await bytesWith(0, kind, subject as AnyMaker) > 0) return undefined;
    const reason = "its handle holds no shared memory, so there is no schedule to choose";
    if (!subject.features.includes("memory")) return reason;
    throw new TypeError(
      `Cannot explore ${subject.name}: it has the feature "memory", but ${reason}`,
    );
  }
  return { ...EXPLORES, whyNot };
}

/** The size that `BRIM` stands for. */
async function findBrim(kind: Kind, subject: AnyMaker): Promise<number> {
  const bytesAt = (size: number) => bytesWith(size, kind, subject);
  const empty = await bytesAt(0);
  let [fits, grows] = [0, LARGEST_SIZE];
  if (await bytesAt(grows) === empty) return 0;
  while (grows - fits > 1) {
    const middle = (fits + grows) >> 1;
    if (await bytesAt(middle) === empty) fits = middle;
    else grows = middle;
  }
  return fits;
}

/** A draft that shows as its program in a failure's message. */
class Case<C extends Call> {
  #program: Program<C> | undefined;

  constructor(readonly draft: Draft<C>) {}

  program(brim: number): Program<C> {
    const { size: wanted, cap, threads } = this.draft;
    const size = wanted === BRIM ? brim : wanted;
    return this.#program = { size, cap, threads: threads(size) };
  }

  [fc.toStringMethod](): string {
    return JSON.stringify(this.#program ?? this.program(0));
  }
}

/** The property that every program is judged right, under each schedule that is explored. */
export function everyProgram<C extends Call>(
  kind: Kind,
  subject: Subject,
  drafts: fc.Arbitrary<Draft<C>>,
): fc.IRawProperty<unknown> {
  const { module, name } = subject as Required<Subject>;
  // Subjects are run with one seed. Skipping a few draws gives each its own programs.
  const skipped = [...name].reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % 64;
  const skip = fc.noShrink(fc.array(fc.nat(), { minLength: skipped, maxLength: skipped }));
  let brim: Promise<number> | undefined;
  return explored(fc.tuple(skip, drafts).map(([, draft]) => new Case(draft)), async (each) => {
    const size = await (brim ??= findBrim(kind, subject as AnyMaker));
    const program = each.program(size);
    const argument = { kind, subject: { module, name }, program };
    return { url: SCENARIO_URL, argument, threads: program.threads.length, imports: [module] };
  });
}
