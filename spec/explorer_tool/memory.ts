// The ways in which code reaches shared memory.

import { assert, assertEquals, fc } from "../deps.ts";
import { EXPLORES } from "../tools/programs/session.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertVerdict, examples, outcomesOf } from "./tools.ts";

/** Each adds 1 to the number that starts at byte 8, by a read and a write. */
const INCREMENTS = [
  "s.view[2]++",
  "s.nested[0].get('view').values().next().value[2]++",
  "new Int32Array(s.buffer)[2]++",
  "new Int32Array(s.alias)[2]++",
  "new Uint8Array(s.view.buffer, 8, 1)[0]++",
  "new BigInt64Array(s.buffer)[1]++",
  "s.view.subarray(1).subarray(1)[0]++",
  "new s.view.constructor(s.buffer, 8)[0]++",
  "new (class extends Int32Array { #at = 2; up() { this[this.#at]++; } })(s.buffer).up()",
  "structuredClone({ copy: s.view }).copy[2]++",
  "s.data.setInt32(4, s.data.getInt32(4, true) + 1, true)",
  "new DataView(s.buffer).setUint8(8, new DataView(s.buffer).getUint8(8) + 1)",
  "Atomics.store(s.view, 2, Atomics.load(s.view, 2) + 1)",
  "s.view.set([s.view.at(2) + 1], 2)",
  "s.view.fill(s.view.slice(2, 3)[0] + 1, 2, 3)",
  "s.view[2] = new Int32Array(s.buffer.slice(8))[0] + 1",
  "Buffer.from(s.buffer).subarray(8).writeInt32LE(Buffer.from(s.buffer).readInt32LE(8) + 1)",
];

/** Each turns the bytes "aabb" into "bbbb", or reads the first two as text. */
const BULK_WRITES = [
  "b.fill(98)",
  "b.set([98, 98])",
  "b.copyWithin(0, 2)",
  "Uint8Array.prototype.set.call(b, b.subarray(2))",
  "new TextEncoder().encodeInto('bb', b)",
  "Buffer.from(b.buffer).write('bb')",
];
const BULK_READS = [
  "new TextDecoder().decode(b.subarray(0, 2))",
  "new TextDecoder().decode(new DataView(b.buffer, 0, 2))",
  "String.fromCharCode(...b).slice(0, 2)",
  "String.fromCharCode(...new Uint8Array(b)).slice(0, 2)",
  "((copy) => (copy.set(b), String.fromCharCode(copy[0], copy[1])))(new Uint8Array(4))",
  "Buffer.from(b.buffer).toString('latin1', 0, 2)",
];

const CLASSES = ["Int8", "Uint8Clamped", "Uint16", "Int32", "Float32", "Float64", "BigInt64"];

const index = fc.oneof(fc.integer({ min: -8, max: 8 }), fc.constantFrom(1.5, "NaN", "undefined"));
const indices = fc.array(index, { maxLength: 3 }).map((list) => list.join());
const value = fc.constantFrom("N(0)", "N(3)", "N(300)", "N(-1)");
const callback = "(x, i, all) => all.length > i && x > 2";
const expression = fc.oneof(
  fc.tuple(fc.constantFrom("at", "slice", "subarray", "copyWithin"), indices)
    .map(([method, args]) => `v.${method}(${args})`),
  fc.tuple(fc.constantFrom("fill", "includes", "indexOf", "lastIndexOf"), value, indices)
    .map(([method, x, args]) => `v.${method}(${x}, ${args})`),
  fc.tuple(fc.constantFrom("v.subarray(1, 4)", "[N(7), N(8)]", "v", "[]"), index)
    .map(([source, at]) => `v.set(${source}, ${at})`),
  fc.tuple(index, value).chain(([at, x]) =>
    fc.constantFrom(`v[${at}]`, `v[${at}] = ${x}`, `v.with(${at}, ${x})`, `Atomics.load(v, ${at})`)
  ),
  fc.constantFrom("every", "some", "find", "findLastIndex", "filter", "map", "forEach")
    .map((method) => `v.${method}(${callback})`),
  fc.constantFrom(
    ...["v.sort()", "v.toSorted()", "v.reverse()", "v.toReversed()", "v.join('-')", "String(v)"],
    ...["[...v.entries()]", "Array.from(v)", "Class.from(v)", "new Class(v)", "Object.keys(v)"],
    ...["v.reduce((a, b) => a + b)", "[v.length, v.byteLength, v.byteOffset, 5 in v, 6 in v]"],
    ...["[v instanceof Class, v.constructor === Class, ArrayBuffer.isView(v), Array.isArray(v)]"],
    ...["[Object.prototype.toString.call(v), Class.name, Class.BYTES_PER_ELEMENT]"],
    ...["structuredClone(v)", "new TextDecoder().decode(v)", "v.subarray(2).byteOffset"],
  ),
);

/** Evaluates `expressions` on a view of the shared buffer and on one of its own. */
function compare(name: string, expressions: string[]): string {
  return `(shared) => {
    const Class = ${name}Array, N = ${name.startsWith("Big") ? "BigInt" : "Number"};
    const [watched, plain] = [shared, new ArrayBuffer(64)].map((buffer) => {
      const v = new Class(buffer, 8, 6);
      v.set([5, 1, 4, 0, 3, 2].map(N));
      const show = (x) => ArrayBuffer.isView(x) ? [x.constructor.name, x === v, ...x] : x;
      return [${expressions.map((each) => `() => ${each}`)}].map((evaluate) => {
        try {
          return Deno.inspect([show(evaluate()), ...v]);
        } catch (error) {
          return error.name;
        }
      });
    });
    const at = watched.findIndex((each, i) => each !== plain[i]);
    if (at !== -1) throw new Error("Expression " + at + ": " + watched[at] + ", not " + plain[at]);
  }`;
}

export const memory = defineContracts(import.meta.url, [
  examples("EXP-4", "A thread can be switched at each use of any view, however made.", async () => {
    for (const increment of INCREMENTS) {
      const { outcomes } = await outcomesOf({
        setup: () => {
          const buffer = new SharedArrayBuffer(16);
          const view = new Int32Array(buffer);
          const nested = [new Map([["view", new Set([view])]])];
          return {
            buffer,
            view,
            nested,
            alias: structuredClone(buffer),
            data: new DataView(buffer, 4),
          };
        },
        threads: [`(s) => { ${increment}; }`, "(s) => { Atomics.add(s.view, 2, 1); }"],
        check: ({ view }) => view[2],
      });
      assertEquals(outcomes, ["1", "2"], increment);
    }
  }),

  examples("EXP-5", "A bulk read or write is not atomic.", async () => {
    for (const [i, write] of BULK_WRITES.entries()) {
      const { outcomes } = await outcomesOf({
        setup: () => new Uint8Array(new SharedArrayBuffer(4)).fill(97).fill(98, 2),
        threads: [`(b) => { ${write}; }`, `(b) => ${BULK_READS[i]}`],
        check: (_, [, text]) => text,
      });
      assertEquals(outcomes, ["aa", "ab", "ba", "bb"], `${write} beside ${BULK_READS[i]}`);
    }
  }),

  examples("EXP-6", "The length of a growable buffer is shared memory too.", async () => {
    const setup = () => new Int32Array(new SharedArrayBuffer(4, { maxByteLength: 8 }));
    const grow = "(n) => { n.buffer.grow(8); n[1] = 7; }";
    const readers: [string, string[]][] = [
      ["(n) => [n.length, n.buffer.byteLength]", ["1,4", "1,8", "2,8"]],
      ["(n) => [n[1], n.subarray(0).length]", [",1", ",2", "0,2", "7,2"]],
      ["(n) => new Int32Array(n.buffer, 0, 1)[1]", ["undefined"]],
    ];
    for (const [read, expected] of readers) {
      const threads = [read, grow];
      const result = await outcomesOf({ setup, threads, check: (_, [seen]) => seen });
      assertEquals(result.outcomes, expected, read);
      assert(result.exhausted);
    }
  }),

  {
    ...EXPLORES,
    id: "EXP-7",
    statement: "A view of shared memory behaves as any other typed array.",
    cases: 30,
    property: () =>
      fc.asyncProperty(
        fc.constantFrom(...CLASSES),
        fc.array(expression, { minLength: 1, maxLength: 40, size: "max" }),
        async (name, expressions) => {
          const threads = [compare(name, expressions)];
          await assertVerdict("ok", { setup: () => new SharedArrayBuffer(64), threads });
        },
      ),
  },
]);
