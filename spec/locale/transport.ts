// What arguments, results and errors are like when they arrive.

import {
  coforall,
  ConcurrentModificationError,
  DistDeque,
  here,
  KeyNotFoundError,
  List,
  locales,
  on,
  range,
  SortedMap,
  zip,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertInstanceOf, assertRejects, assertStringIncludes, fc } from "../deps.ts";
import { RUNTIME } from "../tools/runner/platform.ts";
import { assertSame } from "../tools/support/exact.ts";
import { localeAt, type LocaleSubject, ONE_MACHINE, SHARED_CLUSTER } from "./cluster.ts";

const primitives = fc.oneof(
  fc.double(),
  fc.bigInt(),
  fc.constantFrom(undefined, null, true, false, -0, "\ufeff", "\ud800"),
  fc.string({ unit: "binary" }),
  fc.nat(4000).map((length) => "é".repeat(length)),
);

const cloneables = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
});

/** Ways to put a value inside a container, and to get it out again. */
const WRAPPERS = {
  array: (value: unknown) => [0, value],
  object: (value: unknown) => ({ ["__proto__"]: value }),
  mapKey: (value: unknown) => new Map([[value, 0]]),
  mapValue: (value: unknown) => new Map([[0, value]]),
  set: (value: unknown) => new Set([value]),
  cause: (value: unknown) => new Error("wrapper", { cause: value }),
};

const nestings = fc.array(fc.constantFrom(...Object.keys(WRAPPERS) as (keyof typeof WRAPPERS)[]), {
  maxLength: 4,
});

function wrap(value: unknown, nesting: (keyof typeof WRAPPERS)[]): unknown {
  return nesting.reduce((inner, kind) => WRAPPERS[kind](inner), value);
}

/** An inline task too. It adds `n` to the collection inside `wrapped`, and returns `wrapped`. */
function addInside(wrapped: unknown, n: number): unknown {
  let inner = wrapped;
  while (!(inner instanceof List || inner instanceof DistDeque || inner instanceof SortedMap)) {
    if (inner instanceof Error) inner = inner.cause;
    else if (inner instanceof Map || inner instanceof Set) inner = [...inner].flat().find(Boolean);
    else inner = Object.values(inner as object).at(-1);
  }
  if (inner instanceof List) inner.pushBack(n);
  else if (inner instanceof DistDeque) inner.add(n);
  else inner.add(n, n);
  return wrapped;
}

const ERROR_CLASSES = {
  Error,
  TypeError,
  RangeError,
  KeyNotFoundError,
  ConcurrentModificationError,
  ...RUNTIME === "deno" && { NotFound: Deno.errors.NotFound },
};

function throwAtDepth(depth: number, className: string, message: string, field: unknown): unknown {
  if (depth > 0) return on(locales()[depth], throwAtDepth, depth - 1, className, message, field);
  const NotFound = globalThis.Deno?.errors.NotFound;
  const Class = Object.entries({
    Error,
    TypeError,
    RangeError,
    KeyNotFoundError,
    ConcurrentModificationError,
    NotFound,
  }).find(([name]) => name === className)![1] as ErrorConstructor;
  throw Object.assign(new Class(message, { cause: new SyntaxError(message) }), { field });
}

/** An inline task too. */
function chain(length: number): unknown {
  let head = null;
  for (let link = 0; link < length; link++) head = { next: head };
  return head;
}

/** An inline task too. */
function lengthOf(head: unknown): number {
  let length = 0;
  for (; head !== null; length++) head = (head as { next: unknown }).next;
  return length;
}

export const transportContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-10",
  statement: "A locale's memory is its own: globals and cloned arguments carry no change out.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.array(fc.integer()), async (n, numbers) => {
      const [before, key] = [[...numbers], crypto.randomUUID()];
      await on(
        localeAt(n),
        (numbers, key) => {
          numbers.push(1);
          Reflect.set(globalThis, key, true);
        },
        numbers,
        key,
      );
      assertSame(numbers, before);
      assert(!(key in globalThis));
      const sightings = await coforall(locales(), (_, key) => key in globalThis, key);
      assertSame(sightings, locales().map((locale) => locale === localeAt(n)));
    }),
}, {
  id: "LOC-10",
  statement: "Shared collections arrive live at any depth, in arguments and in results.",
  origin: "Locale",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.nat(), nestings, async (n, nesting) => {
      const parSafe = true;
      for (
        const shared of [new DistDeque(), new List([], { parSafe }), new SortedMap([], { parSafe })]
      ) {
        addInside(await on(localeAt(n), addInside, wrap(shared, nesting), 1), 2);
        assertSame(shared.size, 2);
      }
    }),
}, {
  id: "LOC-10",
  statement: "An argument that a copy would break is a TypeError that gives its path.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(5), async (index) => {
      const local = [
        new List([1]),
        new SortedMap([[1, 1]]),
        new List([1], { parSafe: true }).ref(0),
      ];
      for (
        const stay of [...local, class {}, Symbol(), [1].values(), new Headers(), new WeakMap()]
      ) {
        const argument = { inner: [...range(1, index), stay] };
        const path = `arguments[1].inner[${index}]`;
        await assertRejects(() => on(here(), () => {}, 0, argument), TypeError, path);
      }
      await assertRejects(() => on(here(), () => ({ run() {} })), TypeError, "result.run");
    }),
}, {
  id: "LOC-11",
  statement: "Arguments and results come back exactly, also from nested tasks.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  cases: 100,
  property: () =>
    fc.asyncProperty(
      fc.oneof(fc.array(primitives, { maxLength: 30, size: "max" }), fc.array(cloneables)),
      async (values) => {
        const cloned = structuredClone(values);
        assertSame(await on(locales()[2], (...given) => given, ...values), cloned);
        const echo = (value: unknown) => on(locales()[1], (given) => given, value);
        assertSame(await on(here(), echo, values[0]), cloned[0]);
      },
    ),
}, {
  id: "LOC-11",
  statement: "A long array of numbers comes back exactly, whatever else is in it or refers to it.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 8,
  property: () =>
    fc.asyncProperty(fc.nat(1999), primitives, async (at, odd) => {
      const [plain, mixed, holey, named] = [0, 1, 2, 3].map((): unknown[] =>
        range(1, 2000).toArray()
      );
      mixed[at] = odd;
      delete holey[at];
      Object.assign(named, { unit: "ms" });
      const sent = { plain, again: new Map([[1, plain]]), mixed, holey, named };
      const back = await on(localeAt(at), (sent) => sent, sent);
      assertSame([back.plain, back.mixed], [plain, mixed]);
      assertSame([at in back.holey, Reflect.get(back.named, "unit")], [false, "ms"]);
      assert(back.again.get(1) === back.plain);
    }),
}, {
  id: "LOC-11",
  statement: "Cycles, ranges and locales survive the trip, and a local collection may be a result.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(20), async (n) => {
      const ring = { locale: localeAt(n), span: range(1, n), self: {} };
      ring.self = ring;
      const back = await on(locales()[2], (ring) => ring, ring);
      assert(back.self === back && back.locale === ring.locale);
      const [list, map] = await on(locales()[2], (span) =>
        [
          new List(span),
          new SortedMap(zip(span, span), { comparator: (a, b) => b - a }),
        ] as const, back.span);
      assertSame(list.toArray(), [...ring.span]);
      map.add(n + 1, 0);
      assertSame(map.keysToArray(), [...range(n + 1, 1, -1)]);
    }),
}, {
  id: "LOC-11",
  statement: "A Buffer arrives as a Buffer, and a small one without its neighbours in memory.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  when: (_, runtime) => runtime !== "browser",
  property: () =>
    fc.asyncProperty(fc.string({ unit: "grapheme" }), async (text) => {
      const read = ([bytes]: Buffer[]) => [bytes.toString("utf8"), bytes.buffer.byteLength];
      assertSame(await on(locales()[2], read, [Buffer.from(text)]), [
        text,
        Buffer.byteLength(text),
      ]);
      assertSame(
        (await on(locales()[2], (text) => Buffer.from(text), text)).toString("utf8"),
        text,
      );
      const [small, own] = [Buffer.from(text), Buffer.from(new ArrayBuffer(Buffer.poolSize))];
      const moving = on({ transfer: [small.buffer, own.buffer] }, read, [small, own]);
      assertSame([(await moving)[0], own.length], [text, 0]);
      const shared = Buffer.from(new SharedArrayBuffer(8), 2, 4);
      await on(here(), (shared, n) => shared.writeUInt32BE(n), shared, text.length);
      assertSame(shared.readUInt32BE(), text.length);
    }),
}, {
  id: "LOC-11",
  statement: "A deeply nested value arrives whole or is a RangeError, and the locales go on.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(100), async (extra) => {
      assertSame(await on(locales()[2], lengthOf, chain(500)), 500);
      // Each runtime has depths that it can clone, but not rebuild.
      for (let length = 1000 + extra; length < 30_000; length = Math.floor(length * 1.3)) {
        const refused = (error: unknown) => (assertInstanceOf(error, RangeError), length);
        assertSame(await on(locales()[2], lengthOf, chain(length)).catch(refused), length);
        assertSame(await on(locales()[2], chain, length).then(lengthOf, refused), length);
      }
      assertSame(await on(locales()[2], lengthOf, chain(extra)), extra);
    }),
}, {
  id: "LOC-11",
  statement: "An error keeps its class, message, stack, cause and fields, also from nested tasks.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(
      fc.nat(2),
      fc.constantFrom(...Object.keys(ERROR_CLASSES) as (keyof typeof ERROR_CLASSES)[]),
      fc.string(),
      cloneables,
      async (depth, className, message, field) => {
        const error = await assertRejects(() =>
          on(locales()[2], throwAtDepth, depth, className, message, field)
        );
        assert(error.constructor === ERROR_CLASSES[className], `a ${error.constructor.name}`);
        assertSame([error.name, error.message], [className, message]);
        assertStringIncludes(error.stack!, "throwAtDepth");
        assertInstanceOf(error.cause, SyntaxError);
        assertSame(Reflect.get(error, "field"), structuredClone(field));
      },
    ),
}, {
  id: "LOC-11",
  statement: "An error of the task's own class keeps its name, and any thrown value arrives.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 10,
  property: () =>
    fc.asyncProperty(primitives, async (thrown) => {
      const own = await assertRejects(
        () =>
          on(locales()[2], () => {
            class Overdrawn extends RangeError {}
            const error = new Overdrawn("own");
            throw Object.assign(error, { self: error, retry() {} });
          }),
        RangeError,
        "own",
      );
      assertSame(own.name, "Overdrawn");
      assert(Reflect.get(own, "self") === own);
      const reject = (value: unknown) => Promise.reject(value);
      assertSame(await on(locales()[2], reject, thrown).catch((caught) => [caught]), [thrown]);
      const aborted = () => on(locales()[2], () => AbortSignal.abort().throwIfAborted());
      assertSame((await assertRejects(aborted, DOMException)).name, "AbortError");
    }),
}]);
