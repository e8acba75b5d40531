// The stages and the end of a plan, fused on this thread. A chain is kept for the next run of the
// same tasks, which then starts with code that the engine has already optimised. That makes a
// short pipeline 2.3x as fast, and one of 10 ms 1.7x.

import { build, privateSource } from "../../runtime/private_copy.ts";
import { cancelFlag, checkCancel } from "../../sync/supervision.ts";
import { loadTask, type TaskFunction } from "../../locale/task.ts";
import { calling } from "./call.ts";
import { ENDS, expands, mayYield, STAGES } from "./operations.ts";
import type { Plan } from "./plan.ts";
import type { Accumulator, Call, RunContext, Setting, Step } from "./step.ts";
import { Traversal } from "./traversal.ts";

/** Bounds the memory held. */
const MAX_KEPT = 256;
/** Tasks with no more characters than this, in all, are an expression or so. */
const TINY_SOURCE = 64;

/** The chains that no run is using, the least recently used first. */
const kept = new Map<string, Chain>();

export class Chain {
  readonly accumulator: Accumulator<unknown, unknown>;
  readonly traversal: Traversal;
  /** The step for stolen values, by the stage that found them. */
  readonly stolenSteps: Step[] = [];
  /** Where each task is, in order: `operation` counts the stages, and then the end. */
  readonly #places: { operation: number; task: number }[];
  /** The one that was called last, by its index there. */
  readonly #last = { task: 0 };
  readonly #key: string;
  readonly #current: { context: RunContext };
  readonly #args: unknown[][];
  readonly #forgetters: (() => void)[] = [];

  /** A chain that serves `context` until it is released. `args` has an array for each operation. */
  static async borrow(context: RunContext, args: unknown[][]): Promise<Chain> {
    const { policy, stages, end, total } = context.plan;
    const types = args.map((own) => own.map((arg) => typeof arg));
    const key = JSON.stringify([policy, stages, end, types, total === undefined]);
    const chain = kept.get(key) ?? new Chain(key, context, await loadTasks(context.plan), args);
    kept.delete(key);
    chain.#current.context = context;
    chain.#args.forEach((held, index) => Object.assign(held, args[index]));
    return chain;
  }

  private constructor(
    key: string,
    context: RunContext,
    tasks: TaskFunction[][],
    args: unknown[][],
  ) {
    const { stages, end } = context.plan;
    this.#key = key;
    this.#current = { context };
    this.#places = tasks.flatMap((own, operation) => own.map((_, task) => ({ operation, task })));
    // With null, unlike undefined, an array never turns the integers in it into floats.
    this.#args = args.map((each) => each.map(() => null));
    const { open, stopsEarly = false } = ENDS[end.kind];
    this.accumulator = open(this.#settingOf(stages.length, tasks.at(-1)!));
    const tick = () => (checkCancel(), this.accumulator.tick?.());
    const kinds = stages.map(({ kind }) => kind);
    let { step, stepByVerdict } = this.accumulator;
    if (stepByVerdict && kinds.at(-1) === "filter") {
      [step, kinds[kinds.length - 1]] = [stepByVerdict, "map"];
    }
    for (let index = stages.length - 1; index >= 0; index--) {
      const next = tasks[index + 1].length > 0 ? build(guarding, step, cancelFlag()) : step;
      step = STAGES[kinds[index]](next, {
        ...this.#settingOf(index, tasks[index]),
        stopsEarly,
        tick,
        onStolen: (step) => this.stolenSteps[index] = step,
      });
    }
    const isTiny = tasks.flat().join("").length <= TINY_SOURCE && !expands(context.plan);
    this.traversal = new Traversal(step, isTiny);
  }

  /** Where the task is that was called last, unless it has none. */
  get lastCalled(): { operation: number; task: number } | undefined {
    return this.#places[this.#last.task];
  }

  release(): void {
    for (const forget of this.#forgetters) forget();
    for (const held of this.#args) held.fill(null);
    this.#current.context = undefined!;
    kept.set(this.#key, this);
    if (kept.size > MAX_KEPT) kept.delete(kept.keys().next().value!);
  }

  #settingOf(index: number, tasks: TaskFunction[]): Setting {
    return {
      index,
      current: this.#current,
      args: this.#args[index],
      onRelease: (forget) => this.#forgetters.push(forget),
      call: (which, inputs, args = []) => {
        checkParameters(this.#current.context.plan, index, tasks[which], inputs + args.length);
        const places = this.#places;
        const call = build(calling, tasks[which], inputs, args);
        if (places.length === 1) return call;
        const id = places.findIndex(({ operation, task }) => operation === index && task === which);
        return build(noting, call, this.#last, id);
      },
    };
  }
}

function loadTasks({ stages, end }: Plan): Promise<TaskFunction[][]> {
  return Promise.all([...stages, end].map(({ kind, tasks }) => {
    return Promise.all(tasks.map(([sourceOrUrl, name]) => {
      // A task as common as `(a, b) => a + b` would be slow on numbers once it had met strings.
      const own = name === undefined ? privateSource(sourceOrUrl) : sourceOrUrl;
      return loadTask(own, name, mayYield(kind));
    }));
  }));
}

/** Notes each call, so that a failure can be traced to it. A `try` would slow the task's own loops. */
function noting(call: Call, last: { task: number }, id: number): Call {
  return (x, y) => (last.task = id, call(x, y));
}

/** Lets no task start after a stop. The loop around it throws, once it has left. */
function guarding(next: Step, cancelled: Int32Array): Step {
  return (accumulator, element) =>
    (cancelled[0] & 1) === 0 ? next(accumulator, element) : accumulator;
}

function checkParameters(plan: Plan, index: number, task: TaskFunction, given: number): void {
  if (!plan.policy.refusesExtraParameters || task.length <= given) return;
  throw new TypeError(
    `Cannot run ${(plan.stages[index] ?? plan.end).kind}: a task declares ${task.length} ` +
      `parameters, and would be given ${given}. A pipeline passes no index: make the source ` +
      "zip(range(0, n - 1), elements). Give an optional parameter a default, or pass undefined",
  );
}
