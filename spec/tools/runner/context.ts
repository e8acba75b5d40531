import type { AnyMaker, Context } from "./contract.ts";
import type { Subject } from "./subject.ts";
import type { Argument, RunParallel } from "./parallel.ts";

/** A property's context, and what to call after each of its cases. */
export function createContext<S extends Subject>(
  subject: S,
  runParallel: RunParallel,
): [context: Context<S>, cleanUp: () => Promise<void>] {
  const maker = subject as Subject as AnyMaker;
  const made = new Set<unknown>();
  const deferred: (() => unknown)[] = [];

  function own(instance: unknown): unknown {
    made.add(instance);
    if (maker.dispose) deferred.push(() => maker.dispose!(instance));
    return instance;
  }

  function make(...args: unknown[]): unknown {
    const instance = maker.make(...args);
    return instance instanceof Promise ? instance.then(own) : own(instance);
  }

  function pack(value: unknown): Argument {
    if (!made.has(value)) return { value };
    if (maker.share && maker.attach) return { handle: maker.share(value) };
    throw new TypeError(`Cannot share "${subject.name}": its subject needs share and attach`);
  }

  const context: Context<S> = {
    subject,
    make: make as Context<S>["make"],
    defer: (cleanUp) => void deferred.push(cleanUp),
    parallel: (count, task, ...args) =>
      runParallel({
        count,
        task: { module: task.module, name: task.run.name },
        subject: { module: subject.module!, name: subject.name },
        args: args.map(pack),
      }) as Promise<never[]>,
  };

  return [context, async () => {
    made.clear();
    while (deferred.length > 0) await deferred.pop()!();
  }];
}
