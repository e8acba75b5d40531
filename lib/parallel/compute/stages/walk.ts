// A thread walks from a frontier of its own, and gives part of it away only while another is idle.

import { describe } from "../../../internal/arguments.ts";
import { gather } from "../../../internal/bulk.ts";
import { isObject } from "../../../internal/objects.ts";
import { build } from "../../../runtime/private_copy.ts";
import { cancelFlag } from "../../../sync/supervision.ts";
import { type After, after, type Call, type Resume, resume } from "../step.ts";
import type { Stage, StageSetting, Step } from "../step.ts";
import { DepthFirst, Fair, type Frontier } from "./frontier.ts";

export const walk: Stage = (next, setting) => {
  const frontier = setting.stopsEarly ? new Fair() : new DepthFirst();
  const children = setting.call(0, 1, setting.args);
  const fromNodes = build(
    walking,
    children,
    next,
    frontier,
    setting,
    cancelFlag(),
    listOf,
    after,
    resume,
  );
  setting.onRelease(() => frontier.clear());
  setting.onSpare(fromNodes);
  return (accumulator, root) => fromNodes(accumulator, [root]);
};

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
  setting: StageSetting,
  cancelled: Int32Array,
  toList: typeof listOf,
  later: After,
  finish: Resume,
): Step {
  const { index, current, tick } = setting;

  // The children come first, so that a later stage which changes the node cannot change the walk.
  function visit(accumulator: unknown, found: unknown, node: unknown): unknown {
    frontier.add(Array.isArray(found) ? found : toList(found));
    if (current.context.idle[0] > 0) current.context.offer(index, frontier);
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
