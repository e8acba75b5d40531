// Large and marked values, between machines.

import type { RedisDeque } from "../../lib/redis/mod.ts";
import { here, on, range } from "../../mod.ts";
import { assert, assertInstanceOf, assertRejects, fc } from "../deps.ts";
import * as marked from "../locale/marked_module.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";
import { ACROSS, dequeFor, type MachinesSubject, SAME_COPY, serverAt } from "./subject.ts";

/** More than it takes for records to travel by columns, and to be built by generated code. */
const MANY = 4200;

const field = fc.oneof(
  fc.double(),
  fc.integer(),
  fc.boolean(),
  fc.bigInt(),
  fc.string({ unit: "binary" }),
  fc.constantFrom(null, undefined, -0, "\ud800"),
);
const record = fc.dictionary(fc.constantFrom("a", "b", "__proto__", "0", '"}\n'), field, {
  noNullPrototype: true,
});

export const payloadContracts = defineContracts<MachinesSubject>(import.meta.url, [{
  id: "MCH-8",
  statement: "Many records arrive as cloning would bring them, whatever is among or beside them.",
  origin: "Cloister",
  ...ACROSS,
  cases: 3,
  property: () =>
    fc.asyncProperty(
      fc.nat(),
      fc.array(record, { minLength: 1, maxLength: 4 }),
      async (n, kinds) => {
        const make = () =>
          Array.from(
            { length: MANY },
            (_, i) => ({
              ...kinds[i % kinds.length],
              odd: i % 2 === 1,
              at: i % 3 ? new Date(i * n) : null,
            }),
          );
        const rows: unknown[] = make();
        const cases = [
          [rows],
          [1, { rows, page: [2] }, new Uint8Array(2), new Date(3), make()],
          [[rows, "total"], new Date(NaN)],
          [rows, Object.fromEntries(rows.slice(0, 500).map((_, i) => [`key ${i}`, { i }]))],
          [[...rows, new Map([[1, 2]])]],
          [Object.assign(make(), { extra: 1 })],
        ];
        for (const locale of [serverAt(n), here()]) {
          for (const args of cases) {
            assertSame(await on(locale, (...args) => args, ...args), structuredClone(args));
          }
        }
      },
    ),
}, {
  id: "MCH-8",
  statement: "One of many records that is referred to twice arrives as one object.",
  origin: "Cloister",
  ...ACROSS,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.nat(MANY - 1), async (n, at) => {
      const rows = range(1, MANY).toArray().map((id) => ({ id })), row = rows[at];
      const to = serverAt(n);
      assert(await on(to, (rows, at) => rows[at] === rows.at(-1), [...rows, row], at));
      assert(await on(to, (rows, at, row) => rows[at] === row, rows, at, row));
      assert(await on(to, (rows, at, set) => set.has(rows[at]), rows, at, new Set([row])));
      assert(await on(to, (a, b) => a === b, rows, rows));
      const dated = rows.map(({ id }) => ({ time: new Date(id) })), { time } = dated[at];
      assert(await on(to, (rows, at, time) => rows[at].time === time, dated, at, time));
      const back = await on(to, (rows, at) => ({ rows, best: rows[at] }), rows, at);
      assert(back.best === back.rows[at]);
    }),
}, {
  id: "MCH-9",
  statement: "A message of over 1 GiB is a RangeError, and its machine goes on.",
  origin: "Cloister",
  ...ACROSS,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      // Its pages are never touched, so it takes no memory.
      const call = () => on(serverAt(n), (bytes) => bytes.length, new Uint8Array(2 ** 30));
      await assertRejects(call, RangeError, "at most 1 GiB");
      assertSame(await on(serverAt(n), () => here().id), serverAt(n).id);
    }),
}, {
  id: "MCH-10",
  statement: "Marked functions and classes cross machines, also beside a RedisDeque.",
  origin: "Cloister",
  ...ACROSS,
  ...SAME_COPY,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.nat(), fc.nat(1000), async (n, price) => {
      const to = serverAt(n), totals = await dequeFor<number>(context);
      assertSame(await on(to, marked.scale, price), marked.scale(price));
      const order = await on(to, marked.doubled, new marked.Order(price, 1));
      assertInstanceOf(order, marked.Order);
      await assertRejects(() => on(to, marked.refuse, 404), marked.Refusal, "404");
      const add = (order: marked.Order, totals: RedisDeque<number>, scale: typeof marked.scale) =>
        totals.add(scale(order.total));
      await on(to, add, order, totals, marked.scale);
      assertSame(await totals.toArray(), [marked.scale(2 * price)]);
    }),
}]);
