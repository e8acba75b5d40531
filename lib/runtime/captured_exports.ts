// A function sent as source sees the library's exports, and many have everyday names. If it captured
// a variable called `search`, it would silently get ours. So it is given an exported function only
// as far as it uses that as one: by calling it, or by handing it on.

/** Tests of a value, which no proxy could notice, by the text before and after its name. */
const TESTED = {
  before: /(?:[=!]=|!|&&|\bcase|\.(?:has|get|includes|indexOf|lastIndexOf)\s*\()\s*$/,
  after: /^\s*(?:[=!]=|&&|\|\||\?(?!\.)|\[|\??\.(?!\s*(?:call|apply|bind)\b))/,
  condition: /\b(?:if|while|switch)\s*\(\s*$/,
};

/** What is read of a function by those that it is handed to. */
const READABLE = new Set(["call", "apply", "bind", "name", "length", "prototype", "then"]);

const proxies = new WeakSet<object>();

type Exported = { readonly name: string };

/**
 * What `source` may see under `name`, where the library has `value`: the value itself, a proxy
 * that can only be called, or nothing. A variable that the source declares hides any of these.
 */
export function exportAsSeenBy(source: string, name: string, value: unknown): unknown {
  // Classes and comparators are compared and looked into by working programs.
  if (typeof value !== "function" || /^[A-Z_]|Comparator$/.test(value.name)) return value;
  const uses = usesOf(name, source);
  if (uses.every((use) => use === "called")) return value;
  return uses.every((use) => use === "tested") ? undefined : callOnlyProxy(name, value);
}

export function isCallOnlyProxy(fn: object): boolean {
  return proxies.has(fn);
}

/** A word in a string or a comment counts too, which at worst gives a proxy. */
function usesOf(name: string, source: string): ("called" | "tested" | "other")[] {
  if (!source.includes(name)) return [];
  return [...source.matchAll(/[\w$]+/g)].filter(([word]) => word === name).flatMap(({ index }) => {
    const before = source.slice(Math.max(0, index - 40), index);
    const after = source.slice(index + name.length);
    const isKey = /[{,]\s*$/.test(before) && /^\s*:/.test(after);
    if (isKey || /(?<!\.)\.$/.test(before)) return [];
    if (/^\s*(?:\?\.)?\(/.test(after)) return "called";
    if (/\btypeof\s*$/.test(before)) return "other";
    const isTested = TESTED.before.test(before) || TESTED.after.test(after) ||
      (TESTED.condition.test(before) && /^\s*\)/.test(after));
    return isTested ? "tested" : "other";
  });
}

function callOnlyProxy(name: string, fn: Exported): object {
  const refuse = (): never => {
    throw new ReferenceError(`${name} is not defined`);
  };
  const proxy = new Proxy(fn, {
    get(_, key) {
      const isReadable = typeof key === "string"
        ? READABLE.has(key)
        : key !== Symbol.toPrimitive && key !== Symbol.iterator;
      return isReadable ? Reflect.get(fn, key) : refuse();
    },
    set: refuse,
  });
  proxies.add(proxy);
  return proxy;
}
