// Functions and classes that are marked with `exportToThreads`, and functions as arguments.

import {
  coforall,
  type Comparator,
  consume,
  DistDeque,
  exportToThreads,
  forall,
  here,
  List,
  locales,
  on,
  parallel,
  range,
  reduce,
  SortedMap,
} from "../../mod.ts";
import { assert, assertInstanceOf, assertRejects, assertThrows, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import {
  inAnyCluster,
  localeAt,
  type LocaleSubject,
  ONE_MACHINE,
  OWN_CLUSTER,
  SHARED_CLUSTER,
} from "./cluster.ts";
import * as marked from "./marked_module.ts";

const { addScaled, Order, Refusal, scale } = marked;

const QUICK = { origin: "Cloister", ...SHARED_CLUSTER, cases: 2 } as const;
/** For a contract about threads that have not loaded the module yet. */
const FRESH = { origin: "Cloister", ...OWN_CLUSTER } as const;

const numbers = fc.array(fc.nat(99), { minLength: 1, maxLength: 50 });
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export const markContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-40",
  statement: "A marked function is a task that sees its module, in calls, loops and pipelines.",
  ...QUICK,
  property: () =>
    fc.asyncProperty(numbers, async (values) => {
      const [n] = values, scaled = values.map(scale);
      assertSame(await on(localeAt(n), scale, n), scale(n));
      assertSame(await coforall([n], scale), [scale(n)]);
      assertSame(await reduce(values, addScaled, 0), sum(values));
      const large = await parallel(values).map(scale).filter(marked.isLarge).toArray();
      assertSame(large, scaled.filter(marked.isLarge));
      const nested = scale(n) + sum([...range(1, n)].map(scale));
      assertSame(await on(localeAt(n), marked.nest, n), nested);
    }),
}, {
  id: "LOC-40",
  statement: "forall and consume take a marked function.",
  ...QUICK,
  ...ONE_MACHINE,
  property: () =>
    fc.asyncProperty(numbers, async (values) => {
      const seen = new List<number>([], { parSafe: true }), work = new DistDeque<number>();
      work.addBulk(values);
      await forall(values, marked.record, seen);
      await consume(work, marked.record, seen);
      assertSameBag(seen.toArray(), [...values, ...values].map(scale));
    }),
}, {
  id: "LOC-40",
  statement: "A function is found by its mark or as an export, and a wrong mark is an error.",
  ...QUICK,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const url = "data:text/javascript,export const half = (n) => n / 2";
      const half = (_: number) => NaN, lost = () => {};
      exportToThreads(url, { half, lost });
      assertSame(await on(localeAt(n), half, n), n / 2);
      await assertRejects(() => on(localeAt(n), lost), TypeError, "top level");
      await assertRejects(() => on(here(), Order as never), TypeError, "class Order");
      assertThrows(() => exportToThreads("./pages.ts", { half }), TypeError, "absolute");
      assertThrows(() => exportToThreads(url, [half] as never), TypeError, "{ render }");
      assertThrows(() => exportToThreads(url, { n } as never), TypeError, "n must be a function");
    }),
}, {
  id: "LOC-41",
  statement: "A marked function or class orders a shared map, on a thread that only gets the map.",
  ...FRESH,
  ...ONE_MACHINE,
  property: ({ subject }) =>
    inAnyCluster(subject, async () => {
      const orders: Comparator<number>[] = [
        marked.byLastDigit,
        { key: marked.lastDigit },
        new marked.Modular(10),
      ];
      for (const comparator of orders) {
        const map = new SortedMap<number, null>([[19, null]], { parSafe: true, comparator });
        await coforall([21, 35], (key, map) => map.add(key, null), map);
        assertSame([...map.keys()], [21, 35, 19]);
      }
    }),
}, {
  id: "LOC-42",
  statement: "Elements keep their marked class, on threads that only get the elements.",
  ...FRESH,
  property: ({ subject }) =>
    inAnyCluster(subject, async () => {
      const orders = Array.from({ length: 100 }, (_, n) => new Order(n, 2));
      const large = await parallel(orders.values()).filter((order) => order.total > 10).toArray();
      assertSame(large.map((order) => order.total), orders.slice(6).map((order) => order.total));
      assertSame(await parallel(orders).map(marked.doubled).map(({ total }) => total).sum(), 19800);
    }),
}, {
  id: "LOC-42",
  statement: "An instance keeps its marked class as argument and result, with cycles and contents.",
  ...QUICK,
  property: () =>
    fc.asyncProperty(fc.nat(99), async (n) => {
      const order = new Order(n, 2), basket = new marked.Basket([["pens", order]]);
      order.next = order;
      basket.owner = "me";
      const given = { order, basket, path: marked.Path.of(1, n) as marked.Path };
      const [seen, back] = await on(localeAt(n), (given) => {
        return [[given.basket.get("pens")!.total, given.path.last], given] as const;
      }, given);
      assertSame(seen, [2 * n, n]);
      assertInstanceOf(back.order, Order);
      assertInstanceOf(back.basket, marked.Basket);
      assert(back.order.next === back.order && back.basket.get("pens") === back.order);
      assertSame([back.basket.owner, back.path.last, Array.isArray(back.path)], ["me", n, true]);
    }),
}, {
  id: "LOC-42",
  statement: "An instance with a private field, or a base that cannot be rebuilt, is a TypeError.",
  ...QUICK,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const send = (value: object) => on(localeAt(n), (value) => value, value);
      for (const Class of [marked.Secret, marked.KeptSecret]) {
        await assertRejects(() => send([new Class()]), TypeError, "#value");
        await assertRejects(() => on(here(), (Class) => new Class(), Class), TypeError, "#value");
      }
      await assertRejects(() => send(new marked.Deadline()), TypeError, "extends Date");
      assertInstanceOf(await send(new marked.Colour()), marked.Colour);
    }),
}, {
  id: "LOC-43",
  statement: "An error keeps its marked class, or its nearest marked ancestor.",
  ...QUICK,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const error = await assertRejects(() => on(localeAt(n), marked.refuse, 400), Refusal);
      assertSame([error.status, error.name, error.message], [
        400,
        "RangeError",
        "refused with 400",
      ]);
      const gone = await assertRejects(() => parallel([410]).map(marked.refuse).toArray(), Refusal);
      assertSame([gone.status, gone.name], [410, "Gone"]);
      const all = await assertRejects(() => forall([400], marked.refuse), AggregateError);
      assertInstanceOf(all.errors[0], Refusal);
      const wrapped = new Error("outer", { cause: error });
      assert(await on(localeAt(n + 1), (e, Class) => e.cause instanceof Class, wrapped, Refusal));
    }),
}, {
  id: "LOC-44",
  statement: "A function is an argument: a marked one by its module, and any other as source.",
  ...FRESH,
  property: ({ subject }) =>
    inAnyCluster(subject, async () => {
      assertSame(await parallel([1, 2]).map((n, scale) => scale(n), scale).toArray(), [6, 9]);
      const last = locales().at(-1)!, options = { steps: [(n: number) => -n, Math.abs, scale] };
      const run = ({ steps }: typeof options) => steps.reduce((n, step) => step(n), 1);
      assertSame(await on(last, run, options), 6);
      assertSame(await on(last, (options, run) => on({}, run, options), options, run), 6);
      assert(await on(last, (fn) => fn, scale) === scale);
      const captor = () => last;
      await assertRejects(
        () => on(last, marked.apply, 1, captor),
        ReferenceError,
        "exportToThreads",
      );
      await assertRejects(() => on(last, () => {}, [class {}]), TypeError, "arguments[0][0]");
      const priced = Object.assign(() => {}, { rate: 3 });
      await assertRejects(() => on(last, (fn) => fn.rate, priced), TypeError, 'property "rate"');
      await assertRejects(() => on(last, () => () => {}), TypeError, "is a function");
    }),
}, {
  id: "LOC-45",
  statement: "Global built-ins that need no `this` are tasks.",
  ...QUICK,
  property: () =>
    fc.asyncProperty(numbers, async (values) => {
      const texts = values.map(String);
      for (const parse of [Number, JSON.parse, parseInt] as ((text: string) => number)[]) {
        assertSame(await parallel(texts).map(parse).toArray(), values);
      }
      assertSame(await parallel(values).filter(Boolean).toArray(), values.filter(Boolean));
      assertSame(await parallel(values).reduce(Math.max, -Infinity), Math.max(...values));
      assertSame(await parallel(texts).map(btoa).map(atob).toArray(), texts);
      const lone = () => on(here(), "".toUpperCase);
      await assertRejects(lone, TypeError, "arrow function");
    }),
}]);
