// A function sent as source sees the library's exports, and many have everyday names. If it captured
// a variable called `search`, it would silently get ours. So it is given an exported function only
// as far as it uses that as one: by calling it, or by handing it on.

import { isCodeAt } from "./syntax.ts";

/**
 * Nothing tells a call of an export from a call of the user's own helper of that name. So these,
 * and any function that is exported in future, reach a task only as arguments.
 */
const OUT_OF_SCOPE = new Set(["broadcast", "exportToThreads", "readCsv", "readLines"]);

/** Tests of a value, which no proxy could notice, by the text before and after its name. */
const TESTED = {
  before: /(?:[=!]=|!|&&|\bcase|\.(?:has|get|includes|indexOf|lastIndexOf|is\w*)\s*\()\s*$/,
  after: /^\s*(?:[=!]=|&&|\|\||\?(?!\.)|\[|\??\.(?!\s*(?:call|apply|bind)\b))/,
  condition: /\b(?:if|while|switch)\s*\(\s*$/,
};

/** What is read of a function by those that it is handed to. */
const READABLE = new Set(["call", "apply", "bind", "name", "length", "prototype", "then"]);

const proxies = new WeakSet<object>();

type Exported = { readonly name: string };

/**
 * What the expression `source` may see under `name`, where the library has `value`: the value itself, a proxy
 * that can only be called, or nothing. A variable that the source declares hides any of these.
 */
export function exportAsSeenBy(source: string, name: string, value: unknown): unknown {
  if (isOutOfScope(name)) return undefined;
  // Classes and comparators are compared and looked into by working programs.
  if (typeof value !== "function" || /^[A-Z_]|Comparator$/.test(value.name)) return value;
  const mentions = mentionsOf(name, source);
  const isCall = (at: number) => useAt(source, at, name) === "called";
  if (mentions.every(isCall)) return value; // The usual case, which needs no parsing.
  const uses = mentions.filter((at) => isCodeAt(source, at, name))
    .map((at) => useAt(source, at, name));
  if (uses.every((use) => use === "called")) return value;
  return uses.every((use) => use === "tested") ? undefined : callOnlyProxy(name, value);
}

export function isOutOfScope(name: string): boolean {
  return OUT_OF_SCOPE.has(name);
}

export function isCallOnlyProxy(fn: object): boolean {
  return proxies.has(fn);
}

/** The offsets of `name` as a whole word, other than after the dot of a member. */
function mentionsOf(name: string, source: string): number[] {
  if (!source.includes(name)) return [];
  return [...source.matchAll(/(?<![^.]\.|[\w$])[\w$]+/g)]
    .filter(([word]) => word === name).map(({ index }) => index);
}

function useAt(source: string, at: number, name: string): "called" | "tested" | "other" {
  const before = source.slice(Math.max(0, at - 40), at), after = source.slice(at + name.length);
  if (/^\s*(?:\?\.)?\(/.test(after)) return "called";
  if (/\btypeof\s*$/.test(before)) return "other";
  const isTested = TESTED.before.test(before) || TESTED.after.test(after) ||
    (TESTED.condition.test(before) && /^\s*\)/.test(after));
  return isTested ? "tested" : "other";
}

/** A trap that fails as any captured variable does. */
function refusal(name: string): () => never {
  return () => {
    throw new ReferenceError(`${name} is not defined`);
  };
}

/** What an arrow function sees for the `this` that it captured. */
export function capturedThis(): object {
  const refuse = refusal("this");
  return new Proxy({}, { get: refuse, has: refuse, ownKeys: refuse, set: refuse });
}

function callOnlyProxy(name: string, fn: Exported): object {
  const refuse = refusal(name);
  const proxy = new Proxy(fn, {
    get(_, key) {
      const isReadable = typeof key === "string"
        ? READABLE.has(key)
        : key !== Symbol.toPrimitive && key !== Symbol.iterator;
      return isReadable ? Reflect.get(fn, key) : refuse();
    },
    has: (_, key) => typeof key === "symbol" || READABLE.has(key) ? key in fn : refuse(),
    ownKeys: refuse,
    set: refuse,
  });
  proxies.add(proxy);
  return proxy;
}
