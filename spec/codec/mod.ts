// The codec of the "value" element type. Its bytes are stored in Redis, and so are outside input.

import { damage, mirrored, noise, storable, unstorable, wrapper } from "./arbitraries.ts";
import { toHex } from "../../lib/internal/hex.ts";
import { heapUsed } from "../tools/runner/platform.ts";
import { fromHex, GOLDEN } from "./golden.ts";
import { defineContracts, defineTask } from "../tools/runner/contract.ts";
import { assert, assertInstanceOf, assertStringIncludes, assertThrows, fc } from "../deps.ts";
import { elements } from "../tools/support/elements.ts";
import { assertSame, same } from "../tools/support/exact.ts";
import type { Subject } from "../tools/runner/subject.ts";

/** A codec for the "value" element type. */
export interface CodecSubject extends Subject<never> {
  /** The bytes of a value, in an array of their own. */
  encode(value: unknown): Uint8Array;
  /** The value of all the bytes. */
  decode(bytes: Uint8Array): unknown;
  /** Equality by value. */
  equal(a: unknown, b: unknown): boolean;
}

const origin = "Cloister";
const MAX_DEPTH = 1000;
const DAMAGED = "Cannot decode damaged data";

/** The decoder gives a sound value or its own error. */
function assertSurvives(codec: CodecSubject, bytes: Uint8Array): void {
  let value;
  try {
    value = codec.decode(bytes);
  } catch (error) {
    assertInstanceOf(error, TypeError);
    const lacksClass = typeof Float16Array !== "function" && error.message.includes("Float16Array");
    return lacksClass ? undefined : assertStringIncludes(error.message, DAMAGED);
  }
  // The encoder refuses any object whose prototype has been tampered with.
  assert(codec.equal(codec.decode(codec.encode(value)), value), "The value is not stable");
}

/** Thread 0 scribbles over the bytes until thread 1 has decoded them often enough. */
const race = defineTask(
  import.meta.url,
  function race(thread, bytes: Uint8Array, done: Int32Array) {
    if (thread.index === 0) {
      for (let i = 0; Atomics.load(done, 0) === 0; i++) {
        const at = i % bytes.length;
        Atomics.store(bytes, at, Atomics.exchange(bytes, at, Math.imul(i, 0x9e3779b1) >>> 24));
      }
      return;
    }
    try {
      for (let i = 0; i < 500; i++) assertSurvives(thread.subject as CodecSubject, bytes);
    } finally {
      Atomics.store(done, 0, 1);
    }
  },
);

function inSharedMemory(bytes: Uint8Array): Uint8Array {
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length + 1), 1);
  shared.set(bytes);
  return shared;
}

/** The bytes of an array of `count` copies. It encodes one, as a sparse array is slow to encode. */
function encodeCopies(codec: CodecSubject, value: unknown, count: number): Uint8Array {
  const head = codec.encode(new Array(count).fill(null)).subarray(0, -count);
  const copy = codec.encode(value);
  const bytes = new Uint8Array(head.length + count * copy.length);
  bytes.set(head);
  for (let at = head.length; at < bytes.length; at += copy.length) bytes.set(copy, at);
  return bytes;
}

export const codecContracts = defineContracts<CodecSubject>(import.meta.url, [{
  id: "VAL-1",
  statement:
    "A value comes back exactly, from shared memory too, and shares nothing with its bytes.",
  origin,
  cases: 300,
  property: ({ subject }) =>
    fc.property(storable, fc.boolean(), (value, shared) => {
      const bytes = shared ? inSharedMemory(subject.encode(value)) : subject.encode(value);
      const decoded = subject.decode(bytes);
      bytes.fill(0xaa);
      assertSame(decoded, value);
    }),
}, {
  id: "VAL-1",
  statement: "A getter may use the codec while its object is being encoded.",
  origin,
  property: ({ subject }) =>
    fc.property(elements(), elements(), (before, inner) => {
      const value = {
        before,
        get inner() {
          assertThrows(() => subject.encode([Symbol()]), TypeError);
          return subject.decode(subject.encode(inner));
        },
      };
      assertSame(subject.decode(subject.encode(value)), { before, inner });
    }),
}, {
  id: "VAL-2",
  statement: "The stored bytes of each kind of value never change.",
  origin,
  cases: 1,
  property: ({ subject }) =>
    fc.property(fc.constant(GOLDEN), (rows) => {
      for (const [hex, value] of rows) {
        assertSame(toHex(subject.encode(value)), toHex(fromHex(hex)), "the encoding");
        const decoded = subject.decode(fromHex(hex));
        assertSame([decoded, Object.keys(Object(decoded))], [value, Object.keys(Object(value))]);
      }
    }),
}, {
  id: "VAL-3",
  statement: "What would not come back the same is a TypeError that names the path to it.",
  origin,
  cases: 200,
  property: ({ subject }) =>
    fc.property(unstorable, ({ value, words }) => {
      assertThrows(() => subject.encode(value), TypeError, words);
    }),
}, {
  id: "VAL-3",
  statement: "Containers nest 1,000 deep; one more is refused, by the decoder too.",
  origin,
  cases: 12,
  property: ({ subject }) =>
    fc.property(wrapper, ([wrap]) => {
      let value: unknown = 1;
      for (let depth = 0; depth < MAX_DEPTH; depth++) value = wrap(value);
      const bytes = subject.encode(value);
      assert(subject.equal(subject.decode(bytes), value), "The deepest value came back changed");
      assertThrows(() => subject.encode([value]), RangeError, "nested");
      assertThrows(() => subject.decode(Uint8Array.of(0x0b, 1, ...bytes)), TypeError, "nested");
    }),
}, {
  id: "VAL-4",
  statement: "Any bytes give a sound value or a TypeError, and change no prototype.",
  origin,
  cases: 1500,
  property: ({ subject }) => {
    const damaged = fc.tuple(elements(), damage);
    const inherited = () => [Object, Array].map((Class) => Reflect.ownKeys(Class.prototype));
    return fc.property(fc.oneof(noise, damaged), (input) => {
      const before = inherited();
      assertSurvives(subject, Array.isArray(input) ? input[1](subject.encode(input[0])) : input);
      assertSame(inherited(), before, "the keys of the prototypes");
    });
  },
}, {
  id: "VAL-4",
  statement: "An encoding that is cut short, or followed by more, is a TypeError.",
  origin,
  cases: 300,
  property: ({ subject }) =>
    fc.property(elements(), fc.nat(), (value, cut) => {
      const bytes = subject.encode(value);
      assertThrows(() => subject.decode(bytes.subarray(0, cut % bytes.length)), TypeError, DAMAGED);
      assertThrows(() => subject.decode(Uint8Array.from([...bytes, cut])), TypeError, DAMAGED);
    }),
}, {
  id: "VAL-4",
  statement: "A few bytes cannot claim much memory, whatever length or index they name.",
  origin,
  cases: 4,
  property: ({ subject }) =>
    fc.property(fc.constantFrom(1023, 30_000_000), fc.boolean(), (index, inArray) => {
      const greedy = Object.assign(inArray ? [] : {}, { [index]: 0 });
      const bytes = encodeCopies(subject, greedy, 20_000);
      const before = heapUsed();
      const decoded = subject.decode(bytes) as unknown[];
      const grown = heapUsed() - before;
      assert(grown < 200 * bytes.length, `${bytes.length} bytes took ${grown} to decode`);
      assertSame(Object.entries(decoded[0]!), [[String(index), 0]]);
      assertSame(decoded.length, 20_000, "the number of copies");
    }),
}, {
  id: "VAL-4",
  statement: "Bytes that another thread changes meanwhile give a sound value or a TypeError.",
  origin,
  concurrent: true,
  property: ({ subject, parallel }) =>
    fc.asyncProperty(fc.array(elements(), { minLength: 1 }), async (values) => {
      const bytes = inSharedMemory(subject.encode(values));
      await parallel(2, race, bytes, new Int32Array(new SharedArrayBuffer(4)));
      assertSame(subject.decode(bytes), values, "the value once the bytes are still");
    }),
}, {
  id: "VAL-5",
  statement: "Equality is by value, whatever the order of keys or the sign of zero.",
  origin,
  cases: 100,
  property: ({ subject }) =>
    fc.property(elements(), wrapper, fc.nat(GOLDEN.length - 1), (value, [wrap], row) => {
      assert(subject.equal(value, mirrored(value)), "A value differs from its mirror image");
      const one = GOLDEN[row][1];
      for (const [hex, other] of GOLDEN) {
        const expected = one === other || same(one, other);
        const [a, b] = [one, subject.decode(fromHex(hex))].map((leaf) => wrap([value, leaf]));
        assertSame(subject.equal(a, b), expected, `equality with ${hex}`);
      }
    }),
}, {
  id: "VAL-5",
  statement: "What cannot be stored equals only itself, and comparing it ends.",
  origin,
  cases: 100,
  property: ({ subject }) =>
    fc.property(fc.clone(unstorable, 2), elements(), ([a, b], stored) => {
      // They are wrapped because any Uint8Array is, on its own, an element of type "bytes".
      const results = [a.value, b.value, stored].map((other) => subject.equal([a.value], [other]));
      assertSame(results, [true, false, false], "equality with itself, its like and a value");
    }),
}]);
