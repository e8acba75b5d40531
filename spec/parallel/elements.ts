// What an element arrives as, and what it costs, whatever its neighbours and its source.

import { forall, moduleTask, parallel, range, reduce } from "../../mod.ts";
import { assert, fc } from "../deps.ts";
import { type LocaleSubject, SHARED_CLUSTER } from "../locale/cluster.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";
import { LAZY, LAZY_KINDS, newReading, once, upTo } from "./tools.ts";

/** A view's place in its buffer, and an array's named fields, which `assertSame` passes over. */
function portrait(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Error) return [value.name, value.message, Object.entries(value)];
  if (value instanceof URL) return ["URL", value.href];
  if (value instanceof Uint8Array) return [value.byteOffset, value.buffer.byteLength, ...value];
  if (value instanceof Map) return ["Map", portrait([...value])];
  const fields = Object.entries(value).map(([key, field]) => [key, portrait(field)]);
  return [Array.isArray(value) && value.length, fields];
}

const KINDS: (() => unknown)[] = [
  () => 1.5,
  () => "text",
  () => ({ a: [1, "b"], c: null }),
  () => "xa".match(/(?<x>a)/),
  () => ({ match: /(?<x>a)/d.exec("xa") }),
  () => Object.assign([], { 1: "after a hole", name: "as many fields as elements" }),
  () => Object.assign([1], { url: new URL("https://example.com/") }),
  () => Object.assign([1], { error: Object.assign(new RangeError("no"), { code: 7 }) }),
  () => new Error("no"),
  () => new Map([[1, Object.assign([2], { unit: "kg" })]]),
];
const windowOf = () => Uint8Array.of(1, 2, 3, 4).subarray(1, 3);

/** Each kind of source of `elements`. */
function sourcesOf<T>(elements: T[]): (Iterable<T> | AsyncIterable<T>)[] {
  const lazy = LAZY_KINDS.map((kind) =>
    LAZY[kind](elements.length, (i) => elements[i], newReading())
  );
  return [elements, new Set(elements), ...lazy];
}

/** Ways to make element `i` that write over element `i - 1`, each with the task that reads `i`. */
function reusers(): [make: (i: number) => unknown, read: (element: never) => unknown][] {
  class Row {
    i = 0;
  }
  const row = { i: 0 }, list = [0], map = new Map<string, number>(), date = new Date();
  const bytes = new Uint16Array(4096), instance = new Row();
  const heavy = { rows: upTo(200).map(() => ({ i: 0 })) };
  return [
    [(i) => (row.i = i, row), (row: Row) => row.i],
    [(i) => (list[0] = i, list), ([i]: number[]) => i],
    [(i) => (list[0] = i, { list }), ({ list }: { list: number[] }) => list[0]],
    [(i) => map.set("i", i), (map: Map<string, number>) => map.get("i")],
    [(i) => (date.setTime(i), [date]), ([date]: Date[]) => date.getTime()],
    [(i) => (instance.i = i, instance), (row: Row) => row.i],
    [(i) => bytes.fill(i), (bytes: Uint16Array) => bytes[9]],
    [(i) => ({ part: bytes.fill(i).subarray(5) }), ({ part }: { part: Uint16Array }) => part[0]],
    // It stays the same for some elements, and then changes.
    [
      (i) => (heavy.rows[150].i = i - i % 3, { rest: i % 3, heavy }),
      (element: { rest: number; heavy: typeof heavy }) => element.rest + element.heavy.rows[150].i,
    ],
  ];
}

/**
 * A thread that is held up sends what it has, or splits its chunk, and that makes a copy. A stall
 * never saves one, so the run with the fewest is the one that shows how chunks are sized.
 */
async function assertFewCopies(most: number, run: () => Promise<{ catalogue: unknown }[]>) {
  const counts: number[] = [];
  while (counts.length < 8) {
    counts.push(new Set((await run()).map(({ catalogue }) => catalogue)).size);
    if (counts.at(-1)! <= most) return;
  }
  throw new Error(`Runs made ${counts.join(", ")} copies, and none as few as ${most}`);
}

export const elementContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-44",
  statement: "What an element or a result arrives as depends on no neighbour, nor on their count.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 6,
  property: () =>
    fc.asyncProperty(
      fc.shuffledSubarray(KINDS, { minLength: 1 }),
      fc.constantFrom(1, 20, 300),
      async (kinds, count) => {
        const elements = upTo(count).flatMap(() => kinds.map((make) => make()));
        const expected = elements.map(portrait);
        for (const source of [elements, elements.values()]) {
          assertSame((await parallel(source).toArray()).map(portrait), expected);
        }
        const lists = elements.map((element) => [element]);
        assertSame((await reduce(lists, (a, b) => a.concat(b), [])).map(portrait), expected);
      },
    ),
}, {
  id: "PAR-44",
  statement: "A match keeps its groups, its index and its input beside an error.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const lines = upTo(1000).map((n) => n === 700 ? "b" : "ba");
    const match = (line: string) => line.match(/(?<x>a)/) ?? new Error("no");
    const results = await parallel(lines).map(match).toArray();
    assertSame(results.map(portrait), lines.map(match).map(portrait));
  }),
}, {
  id: "PAR-45",
  statement: "An iterator's element is sent as it was when it was read.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const indices = range(0, 39).toArray();
    for (const [make, read] of reusers()) {
      for (const kind of LAZY_KINDS) {
        const source = LAZY[kind](indices.length, make, newReading()) as Iterable<never>;
        assertSame(await parallel(source).map(read).toArray(), indices, `${make}, from a ${kind}`);
      }
    }
    const one = [0], reused = indices.values().map((i) => (one[0] = i, one));
    assertSame(await reduce(reused, (a, b) => a.concat(b), []), indices);
  }),
}, {
  id: "PAR-45",
  statement: "Later elements see a late change to a huge part that they share, with a warning.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const table = new Uint8Array(2 ** 20), { warn } = console, warnings: string[] = [];
    const source = LAZY.generator(400, (i) => (table[i] = +(i >= 390), { i, table }), newReading());
    console.warn = (text) => warnings.push(text);
    try {
      assertSame(await parallel(source).map(({ i, table }) => table[i]).sum(), 10);
    } finally {
      console.warn = warn;
    }
    assertSame(warnings.map((text) => text.includes("a new object")), [true]);
  }),
}, {
  id: "PAR-46",
  statement: "A view in an element or a result brings only its own bytes, at any depth.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const alone = portrait({ deep: [new Map([[0, windowOf().slice()]])] });
    for (const count of [1, 300]) {
      const elements = upTo(count).map(() => ({ deep: [new Map([[0, windowOf()]])] }));
      for (const source of sourcesOf(elements)) {
        assertSame((await parallel(source).toArray()).map(portrait), elements.map(() => alone));
      }
      await forall(elements, ({ deep }) => {
        if (deep[0].get(0)!.buffer.byteLength > 2) throw new Error("It brought its buffer");
      });
    }
    const [{ row }] = await parallel([9]).map((n) => ({ row: new DataView(new ArrayBuffer(n), 7) }))
      .toArray();
    assertSame([row.byteLength, row.buffer.byteLength], [2, 2]);
  }),
}, {
  id: "PAR-46",
  statement: "Views that overlap within an element still share their bytes.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const { buffer } = Uint8Array.from(range(0, 255));
    const views = { bytes: new Uint8Array(buffer, 19, 9), words: new Uint16Array(buffer, 24, 4) };
    const whole = {
      bytes: new Uint8Array(buffer, 19, 9),
      words: new Uint16Array(buffer, 24, 4),
      buffer,
    };
    for (const source of sourcesOf([views, whole])) {
      const seen = await parallel(source).map(({ bytes, words }) => {
        words[0] = 0;
        return [bytes[4], bytes[5], bytes.buffer.byteLength];
      }).toArray();
      assertSame(seen, [[23, 0, 16], [23, 0, 256]]);
    }
  }),
}, {
  id: "PAR-47",
  statement: "A heavy part that elements share is copied a few times, and not for each of them.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const catalogue = upTo(3000).map((id) => ({ id, name: `item ${id}` }));
    const orders = upTo(400).map((id) => ({ id, catalogue, item: catalogue[id] }));
    for (const source of [() => orders, () => orders.values()]) {
      await assertFewCopies(40, async () => {
        const arrived = await Array.fromAsync(parallel(source()).filter(({ id }) => id > 0));
        assertSame(arrived.map(({ id }) => id), upTo(400));
        assert(arrived.every(({ id, catalogue, item }) => item === catalogue[id]));
        return arrived;
      });
    }
    const made = parallel(range(1, 2000)).map((id, catalogue) => ({ id, catalogue }), catalogue);
    await assertFewCopies(200, () => made.toArray());
    await assertFewCopies(200, () => Array.fromAsync(made));
  }),
}, {
  id: "PAR-49",
  statement: "A write to a copy of an array, object, Map or Set is one warning, with the remedy.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const { warn } = console, warnings: string[] = [];
    console.warn = (text) => warnings.push(text);
    try {
      for (
        const [body, argument, remedy] of [
          ["out.push(n)", [], "List"],
          ["n === 99 && out.deep[0].n++", { deep: [{ n: 0 }] }, "SharedMap"],
          ["out.set(0, n)", new Map([[0, -1]]), "SharedMap"],
          ["out.add(n)", new Set(), "SharedSet"],
          ["out.list[n] + out.range.size", { list: [NaN], range: range(1, 2) }, undefined],
        ] as const
      ) {
        for (const isLoop of [false, true]) {
          // The warning is for each task once, so this one must be new to the thread.
          const source = `export default (n, out) => ${body} /* ${Math.random()} */`;
          const task = moduleTask(`data:text/javascript,${source}`, "default");
          for (let i = 0; i < 2; i++) {
            if (isLoop) await forall(range(0, 99), task, argument);
            else await parallel(range(0, 99)).forEach(task, argument);
          }
          const named = warnings.splice(0).map((text) => text.includes(remedy!));
          assertSame(named, remedy ? [true] : [], body);
        }
      }
    } finally {
      console.warn = warn;
    }
  }),
}]);
