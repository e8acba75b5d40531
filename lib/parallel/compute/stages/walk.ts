// A thread walks from a frontier of its own, and gives part of it away only while another is idle.

import { describe } from "../../../internal/arguments.ts";
import { gather } from "../../../internal/bulk.ts";
import { isObject } from "../../../internal/objects.ts";
import { build } from "../../../runtime/private_copy.ts";
import { cancelFlag } from "../../../sync/supervision.ts";
import { packBatch } from "../../data/batch.ts";
import { type After, after, type Call, type Resume, resume } from "../step.ts";
import type { Stage, StageSetting, Step } from "../step.ts";
import { DepthFirst, Fair, type Frontier } from "./frontier.ts";

type Split = (accumulator: unknown) => unknown;

/** A walk works for this long between splits, each of which takes about a tenth of it. */
const SPLIT_EVERY_MS = 0.3;

export const walk: Stage = (next, setting) => {
  const frontier = setting.stopsEarly ? new Fair() : new DepthFirst();
  const children = setting.call(0, 1, setting.args);
  const fromNodes = build(
    walking,
    children,
    next,
    frontier,
    splitting(frontier, setting),
    setting,
    cancelFlag(),
    listOf,
    after,
    resume,
  );
  setting.onRelease(() => frontier.clear());
  setting.onStolen(fromNodes);
  return (accumulator, root) => fromNodes(accumulator, [root]);
};

/** Gives a function that meets the demand for work, and returns the accumulator to go on with. */
function splitting(frontier: Frontier, { index, current, onRelease }: StageSetting): Split {
  const pack = (nodes: unknown[]) => packBatch(nodes, "elements");
  let dueAt = 0;
  onRelease(() => dueAt = 0);
  return (accumulator) => {
    const { context } = current, { recallParts } = context.demand;
    if (recallParts > 0) {
      const parts = Map.groupBy(frontier.takeAll(), (_, i) => i % recallParts);
      return context.giveBack(index, [...parts.values()].map(pack), accumulator);
    }
    if (frontier.size < 2 || performance.now() < dueAt || context.demand.reserve(1) === 0) {
      return accumulator;
    }
    dueAt = performance.now() + SPLIT_EVERY_MS;
    return context.give(index, [pack(frontier.split())], accumulator);
  };
}

function listOf(children: unknown): ArrayLike<unknown> {
  if (isObject(children) && Symbol.iterator in children) {
    return gather("walk", children as Iterable<unknown>);
  }
  throw new TypeError(
    "Cannot walk: the task must return an array or other iterable of children, [] for a leaf, " +
      `received ${describe(children)}`,
  );
}

function walking(
  children: Call,
  next: Step,
  frontier: Frontier,
  split: Split,
  setting: StageSetting,
  cancelled: Int32Array,
  toList: typeof listOf,
  later: After,
  finish: Resume,
): Step {
  const { current, tick } = setting;

  // The children come first, so that a later stage which changes the node cannot change the walk.
  function visit(accumulator: unknown, found: unknown, node: unknown): unknown {
    frontier.add(Array.isArray(found) ? found : toList(found));
    if (current.context.demand.word[0] > 0) {
      accumulator = split(accumulator);
      if (accumulator instanceof Promise) return later(accumulator, resumeAt, undefined, node);
    }
    return next(accumulator, node);
  }

  function resumeAt(_: unknown, accumulator: unknown, node: unknown): unknown {
    return next(accumulator, node);
  }

  /** Visits as many nodes as may pass between two ticks. */
  function burst(accumulator: unknown): unknown {
    for (let left = 256; left > 0 && frontier.size > 0 && (cancelled[0] & 1) === 0; left--) {
      const node = frontier.take();
      const found = children(node);
      if (found instanceof Promise) return later(found, visit, accumulator, node);
      accumulator = visit(accumulator, found, node);
      if (accumulator instanceof Promise) break;
    }
    return accumulator;
  }

  function advance(accumulator: unknown): unknown {
    while (frontier.size > 0 && !(accumulator instanceof Promise)) {
      tick();
      accumulator = burst(accumulator);
    }
    return accumulator;
  }

  return (accumulator, nodes) => {
    frontier.add(nodes as unknown[]);
    const result = advance(accumulator);
    return result instanceof Promise ? finish(result, advance, undefined) : result;
  };
}
