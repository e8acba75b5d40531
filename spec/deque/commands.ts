// The model of a deque: an array with a capacity.

import type { EltType } from "../../mod.ts";
import { command, NOTHING } from "../collection/tools.ts";
import type { DequeLike } from "../collection/subject.ts";
import { fc } from "../deps.ts";
import { elements, series, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { assertInOrder, eitherEnd, type End, popAt, pushAt } from "./tools.ts";

interface Line {
  /** From front to back. */
  held: unknown[];
  capacity: number;
  /** How many numbered elements were made, so that each is new. */
  made: number;
}

const step = command<Line, DequeLike>;

async function push(line: Line, real: DequeLike, end: End, elt: unknown): Promise<void> {
  const fits = line.held.length < line.capacity;
  assertSame(await pushAt(real, end, elt), fits, `the result of a push at the ${end}`);
  if (fits) line.held[end === "back" ? "push" : "unshift"](elt);
}

function atEnd({ held }: Line, end: End): unknown {
  return held.length === 0 ? NOTHING : [true, held.at(end === "back" ? -1 : 0)];
}

async function pop(line: Line, real: DequeLike, end: End): Promise<void> {
  assertSame(await popAt(real, end), atEnd(line, end), `the result of a pop at the ${end}`);
  line.held[end === "back" ? "pop" : "shift"]();
}

export function dequeCommands(eltType: EltType | undefined) {
  const fresh = (line: Line, n: number) => series(eltType, n, (line.made += n) - n);
  return fc.commands([
    fc.tuple(eitherEnd, elements(eltType)).map(([end, elt]) =>
      step("push", [end, elt], (line, real) => push(line, real, end, elt))
    ),
    eitherEnd.map((end) => step("pop", [end], (line, real) => pop(line, real, end))),
    fc.tuple(eitherEnd, sizes(70)).map(([end, n]) =>
      step("pushes", [end, n], async (line, real) => {
        for (const elt of fresh(line, n)) await push(line, real, end, elt);
      })
    ),
    fc.tuple(eitherEnd, sizes(70)).map(([end, n]) =>
      step("pops", [end, n], async (line, real) => {
        for (let i = 0; i < n; i++) await pop(line, real, end);
      })
    ),
    sizes(1100).map((n) =>
      step("addBulk of", [n], async (line, real) => {
        const elts = fresh(line, n);
        const accepted = elts.slice(0, line.capacity - line.held.length);
        assertSame(await real.addBulk(elts), accepted.length, "the result of addBulk");
        line.held.push(...accepted);
      })
    ),
    sizes(1100).map((n) =>
      step("removeBulk", [n], async ({ held }, real) => {
        assertSame(await real.removeBulk(n), held.splice(0, n), "the result of removeBulk");
      })
    ),
    fc.constant(step("peek", [], async (line, real) => {
      assertSame(await real.peekFront(), atEnd(line, "front"), "peekFront()");
      assertSame(await real.peekBack(), atEnd(line, "back"), "peekBack()");
    })),
    fc.boolean().map((clear) =>
      step(clear ? "toArray, clear" : "toArray", [], async (line, real) => {
        await assertInOrder(real, line.held);
        if (!clear) return;
        await real.clear();
        line.held = [];
      })
    ),
  ], { maxCommands: 25, size: "max" });
}

/** Gives what the deque holds at the end, from front to back. */
export async function assertActsAsDeque(
  real: DequeLike,
  capacity: number,
  commands: Iterable<fc.AsyncCommand<Line, DequeLike>>,
): Promise<unknown[]> {
  const model: Line = { held: [], capacity, made: 0 };
  await fc.asyncModelRun(() => ({ model, real }), commands);
  await assertInOrder(real, model.held);
  return model.held;
}
