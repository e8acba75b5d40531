// Instances of users' classes as plain data. Structured cloning would keep only their fields.

import { defineField } from "../../internal/objects.ts";
import { isNative } from "../../runtime/builtins.ts";
import { type Mark, markOf, MODULE_KEY } from "../../runtime/marks.ts";
import { findMarked } from "../../runtime/modules.ts";
import { libraryExport } from "../../runtime/scope.ts";

export interface InstanceRecord {
  readonly mark: Mark;
  readonly fields: Record<string, unknown>;
  /** What it holds as an array, a map or a set. */
  readonly contents?: { readonly base: "Array" | "Map" | "Set"; readonly items: unknown[] };
}

/** What becomes of the instances of one class. */
interface ClassFacts {
  readonly mark: Mark;
  /** Why they cannot travel. It completes "it ...". */
  readonly objection?: string;
}

interface Class {
  readonly name: string;
  readonly prototype: object;
}

const CONTAINERS = { Array, Map, Set };
/** Without these an object gives a wrong value, where the lack of another method is an error. */
const IMPLICIT_METHODS = ["toString", "valueOf", "toJSON", Symbol.toPrimitive];
const STRING_OR_COMMENT = /\/\*[^]*?\*\/|\/\/.*|(["'`])(?:\\[^]|(?!\1)[^\\])*\1/g;

const markedFacts = new WeakMap<object, ClassFacts>();
/** Prototypes that have been looked at for a warning, and the names of classes warned of. */
const examined = new WeakSet<object>();
const warned = new Set<string>();

function classOf(prototype: object | null): Class | undefined {
  const Class = prototype?.constructor;
  return typeof Class === "function" && Class.prototype === prototype ? Class : undefined;
}

/** Undefined unless `value` is an instance of a marked class itself. */
export function markedClassOf(value: object): ClassFacts | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === Array.prototype) return undefined;
  const Class = classOf(prototype), mark = Class && markOf(Class);
  if (mark === undefined) return undefined;
  if (!markedFacts.has(prototype)) {
    markedFacts.set(prototype, { mark, objection: objectionTo(value, mark.name) });
  }
  return markedFacts.get(prototype);
}

/** The prototypes of `value` that are the user's, and the class that those extend. */
function ancestryOf(value: object): { prototypes: object[]; base?: Class } {
  const prototypes = [];
  for (let next = Object.getPrototypeOf(value); next; next = Object.getPrototypeOf(next)) {
    const base = classOf(next);
    if (base && isProvided(base)) return { prototypes, base };
    prototypes.push(next);
  }
  return { prototypes };
}

/** Whether it is the runtime's or the library's. Their own JavaScript may have private fields. */
function isProvided(Class: Class): boolean {
  if (markOf(Class) !== undefined) return false;
  return Reflect.get(globalThis, Class.name) === Class || libraryExport(Class.name) === Class ||
    isNative(Function.prototype.toString.call(Class));
}

function objectionTo(value: object, name: string): string | undefined {
  const { prototypes, base } = ancestryOf(value);
  const field = prototypes.map((each) => privateNameIn(String(classOf(each) ?? ""))).find(Boolean);
  if (field !== undefined) {
    return `is a ${name}, whose private ${field} cannot be copied to another thread; make that ` +
      "an ordinary member, or send plain data and make the instance there";
  }
  const canCopy = base === undefined || base.name === "Object" || value instanceof Error ||
    Object.hasOwn(CONTAINERS, base.name);
  if (canCopy) return undefined;
  return `is a ${name}, which extends ${base.name}, and only a subclass of Object, Error, Array, ` +
    `Map or Set can be rebuilt on another thread; keep the ${base.name} in a field`;
}

/** A private name that instances have, as static ones stay with the class. */
function privateNameIn(source: string): string | undefined {
  const code = source.replace(STRING_OR_COMMENT, '""');
  const namesIn = (text: string, pattern: RegExp) =>
    [...text.matchAll(pattern)].map(([, it]) => it);
  const statics = namesIn(code, /\bstatic\b\s*(?:(?:async|get|set|accessor)\s*)?\*?\s*(#[\w$]+)/g);
  // A quote in a regular expression can hide code, so the plainest use is sought in all of it.
  return [...namesIn(code, /[\s.;{}](#[a-z_$][\w$]*)/gi), ...namesIn(source, /\bthis\.(#[\w$]+)/g)]
    .find((name) => !statics.includes(name));
}

/** Warns, once, if a copy of the fields of `value` would silently behave otherwise than it does. */
export function warnIfClassMatters(value: object): void {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || examined.has(prototype)) return;
  examined.add(prototype);
  const { prototypes } = ancestryOf(value);
  // A class with a tag of its own is either one that the runtime clones whole, or is refused.
  if (prototypes.some((each) => Object.hasOwn(each, Symbol.toStringTag))) return;
  const loss = prototypes.map(silentLoss).find(Boolean);
  if (loss !== undefined) warnOfLostClass(classOf(prototype)?.name || "an unnamed class", loss);
}

function silentLoss(prototype: object): string | undefined {
  const Class = classOf(prototype);
  if (Class && markOf(Class)) return `what it inherits from ${Class.name}`;
  const members = Object.getOwnPropertyDescriptors(prototype);
  const getter = Object.keys(members).find((key) => members[key].get);
  if (getter !== undefined) return `its getter "${getter}"`;
  const method = IMPLICIT_METHODS.find((key) => Object.hasOwn(prototype, key));
  return method && `its method ${String(method)}`;
}

function warnOfLostClass(name: string, loss: string, remedy?: string): void {
  if (warned.has(name)) return;
  warned.add(name);
  console.warn(
    `Cloister: an instance of ${name} reaches another thread as plain data, without ${loss}; ` +
      (remedy ?? `to keep its class, call exportToThreads(import.meta, { ${name} }) in its module`),
  );
}

export function recordInstance(value: object, mark: Mark): InstanceRecord {
  const fields: Record<string, unknown> = { ...value };
  const base = (["Array", "Map", "Set"] as const).find((name) => value instanceof CONTAINERS[name]);
  if (base === undefined) return { mark, fields };
  // The elements of an array are among its fields. A subclass may iterate in a way of its own.
  const { [Symbol.iterator]: iterate } = CONTAINERS[base].prototype;
  const items = base === "Array"
    ? new Array((value as unknown[]).length)
    : [...(iterate as () => Iterable<unknown>).call(value)];
  return { mark, fields, contents: { base, items } };
}

/** No constructor runs. `remember` and `copy` are those of `copyGraph`. */
export function reviveInstance(
  { mark, fields, contents }: InstanceRecord,
  copy: (child: unknown) => unknown,
  remember: (instance: object) => void,
): object {
  const prototype = findMarked(mark)?.prototype;
  if (prototype === undefined) {
    warnOfLostClass(
      mark.name,
      "its class",
      `import ${mark[MODULE_KEY]} on the thread that gets it`,
    );
  }
  const instance: object = contents === undefined
    ? Object.create(prototype ?? Object.prototype)
    : Reflect.construct(CONTAINERS[contents.base], []);
  remember(instance);
  const items = (contents && copy(contents.items)) as [unknown, unknown][];
  if (contents?.base === "Array") (instance as unknown[]).length = items.length;
  if (contents?.base === "Set") { for (const item of items) (instance as Set<unknown>).add(item); }
  if (contents?.base === "Map") {
    for (const [key, item] of items) (instance as Map<unknown, unknown>).set(key, item);
  }
  for (const key of Object.keys(fields)) defineField(instance, key, copy(fields[key]));
  return contents && prototype ? Object.setPrototypeOf(instance, prototype) : instance;
}
