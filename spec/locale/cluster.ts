// What the Locale contracts share.

import {
  DistDeque,
  here,
  type Locale,
  locales,
  on,
  startLocales,
  type StartOptions,
} from "../../mod.ts";
import { fc } from "../deps.ts";
import type { Subject } from "../tools/runner/subject.ts";

/**
 * Cloister's own locales. A contract that needs `"locales"` runs in a cluster of 3 with 1 thread
 * each. With `"machines"`, each locale is a process.
 */
export type LocaleSubject = Subject<"locales" | "machines">;

export type Shape = Required<Pick<StartOptions, "numLocales" | "maxTaskPar">>;

/** An ordinary run tries one, so most have several locales and several threads in each. */
const shapes: fc.Arbitrary<Shape> = fc.noBias(fc.oneof(
  { weight: 3, arbitrary: fc.constant({ numLocales: 2, maxTaskPar: 2 }) },
  {
    weight: 1,
    arbitrary: fc.record({
      numLocales: fc.integer({ min: 1, max: 3 }),
      maxTaskPar: fc.integer({ min: 1, max: 2 }),
    }),
  },
));

/** For a contract that starts its own cluster in each case. */
export const OWN_CLUSTER = { concurrent: true, startsThreads: true, cases: 1 } as const;

/** For a contract whose cases share the runner's cluster. */
export const SHARED_CLUSTER = { needs: ["locales"], cases: 20 } as const;

/** For a contract that shares memory among locales, or is about `startLocales` itself. */
export const ONE_MACHINE = { unless: ["machines"] } as const;

/** A property that holds in a cluster of any shape. */
export function inAnyCluster(
  subject: LocaleSubject,
  check: (shape: Shape) => Promise<void>,
): fc.IRawProperty<unknown> {
  return fc.asyncProperty(shapes, async (shape) => {
    await using _cluster = await (subject.startLocales ?? startLocales)(shape);
    await check(shape);
  }) as fc.IRawProperty<unknown>;
}

/** Any number names a locale. */
export function localeAt(n: number): Locale {
  return locales()[n % locales().length];
}

/** A counter that tasks can share. */
export function sharedCounters(length = 1): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}

/** An inline task that returns once `count` tasks have called it with `arrivals`. */
export function meet(_item: unknown, arrivals: Int32Array, count: number): void {
  let seen = Atomics.add(arrivals, 0, 1) + 1;
  Atomics.notify(arrivals, 0);
  for (; seen < count; seen = Atomics.load(arrivals, 0)) Atomics.wait(arrivals, 0, seen);
}

/** Leaves work behind that keeps a thread from its next call until `open`, and then may throw. */
export async function occupyLater(throws: boolean): Promise<{ open(): void }> {
  const [go, began, gate] = [new DistDeque(), new DistDeque(), new DistDeque()];
  await on(
    here(),
    (go, began, gate, throws) =>
      void go.take().then(() => {
        began.close();
        gate.takeSync();
        // A browser would report a rejection only after the next call has begun.
        if (throws) {
          queueMicrotask(() => {
            throw new Error("left behind on purpose");
          });
        }
      }),
    go,
    began,
    gate,
    throws,
  );
  go.close();
  await began.take();
  return { open: () => gate.close() };
}

/** An inline task that tells its thread from every other. */
export function threadId(): number {
  return (globalThis as { threadId?: number }).threadId ??= Math.random();
}

/** A worker's module that fails with `message` as it loads. */
export function brokenWorker(message: string): string {
  return `data:text/javascript,${
    encodeURIComponent(`throw new Error(${JSON.stringify(message)})`)
  }`;
}
