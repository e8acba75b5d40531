// Arguments and results on their way to another thread. Shared collections, locales and errors
// are swapped for stand-ins, at any depth; the rest is left to structured cloning.

import { describe } from "../../internal/arguments.ts";
import { CollectionImpl } from "../../collection.ts";
import { DistDeque } from "../../dist_deque/dist_deque.ts";
import { List } from "../../list/list.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { SortedMap } from "../../sorted_map/sorted_map.ts";
import { type ErrorRecord, recordError, reviveError } from "./error_record.ts";
import { copyGraph, forEachChild, isContainer, tagOf } from "./object_graph.ts";
import { CARRIERS } from "./stand_in.ts";

/** The values themselves if all are primitives, so that they fit a mailbox; otherwise one `Box`. */
export type Parcel = unknown[];

interface Box {
  readonly values: unknown[];
  /** Cloning keeps identity within a message, so no user's object can pass for a stand-in. */
  readonly standIns: Set<object>;
}

/** `carrier` indexes `CARRIERS`, or is `ERROR`. */
interface StandIn {
  readonly carrier: number;
  data?: unknown;
}

const ERROR = -1;

/** What is being sent. It names the root of the path in an error, and decides what is refused. */
export type Cargo = "arguments" | "elements" | "result";

/** What values need in order to travel. Each level includes those before it. */
export const enum Needs {
  /** They are plain data, which a shared collection can hold too. */
  Copying,
  /** They hold shared memory or built-ins that only structured cloning keeps. */
  Cloning,
  StandIns,
}

function isPrimitive(value: unknown): boolean {
  return !isObject(value) && typeof value !== "function" && typeof value !== "symbol";
}

function carrierOf(value: object): number {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === Array.prototype) return -1;
  return CARRIERS.findIndex((carrier) => carrier.matches(value));
}

/** Why `value` cannot be sent, if it cannot. */
function objection(value: unknown, cargo: Cargo): string | undefined {
  if (!isObject(value)) return `is a ${typeof value}, which cannot be copied to another thread`;
  if (value instanceof List || value instanceof SortedMap) {
    if (value.parSafe || cargo === "result") return undefined;
    return `is a local ${value instanceof List ? "List" : "SortedMap"}, and writes to a copy ` +
      "would be lost; make it with parSafe: true, or pass its toArray()";
  }
  if (value instanceof CollectionImpl && !(value instanceof DistDeque)) {
    return "is a local collection, which cannot leave its thread; pass an array of its elements";
  }
  if (value instanceof Iterator) return "is an iterator; pass an array of its elements";
  if (value instanceof Promise) return "is a promise; await it first";
  if (Object.getOwnPropertyDescriptor(value, "value")?.set !== undefined) {
    return "is a Ref, and writes to a copy would be lost; pass the collection and the index or key";
  }
  if (isContainer(value) || isData(value) || carrierOf(value) >= 0) return undefined;
  if (!survivesCloning(value)) return `is a ${tagOf(value)}, which cannot be cloned`;
}

function isData(value: object): boolean {
  return value instanceof Date || value instanceof Error || ArrayBuffer.isView(value) ||
    value instanceof ArrayBuffer || value instanceof SharedArrayBuffer;
}

/** Deno clones some of its own classes, such as `Response`, as an empty object. */
function survivesCloning(value: object): boolean {
  try {
    return tagOf(structuredClone(value)) === tagOf(value);
  } catch {
    return false;
  }
}

/** Finds what `values` need, and throws a `TypeError` with the path to any that cannot travel. */
export function survey(values: unknown[], cargo: Cargo): Needs {
  const seen = new Set<unknown>();
  const path: (string | number)[] = [];
  let needs = Needs.Copying;

  function visit(value: unknown, key: string | number): void {
    if (isPrimitive(value) || seen.has(value)) return;
    seen.add(value);
    path.push(key);
    const reason = objection(value, cargo);
    if (reason) throw new TypeError(`Cannot send ${showPath(cargo, path)}: it ${reason}`);
    needs = Math.max(visitObject(value as object), needs);
    path.pop();
  }

  function visitObject(value: object): Needs {
    if (value instanceof Error) return Needs.StandIns;
    const carrier = carrierOf(value);
    if (carrier >= 0) {
      const data = CARRIERS[carrier].toData(value as never);
      if (isObject(data)) forEachChild(data, visit);
      return Needs.StandIns;
    }
    if (isContainer(value)) {
      forEachChild(value, visit);
      return Needs.Copying;
    }
    const plain = value instanceof Date ||
      (ArrayBuffer.isView(value) && value.buffer instanceof ArrayBuffer);
    return plain ? Needs.Copying : Needs.Cloning;
  }

  values.forEach(visit);
  return needs;
}

function showPath(cargo: Cargo, path: (string | number)[]): string {
  const steps = path.slice(cargo === "result" ? 1 : 0);
  return cargo + steps.map((key) => typeof key === "number" ? `[${key}]` : `.${key}`).join("");
}

export function pack(values: unknown[], cargo: Cargo): Parcel {
  if (values.every(isPrimitive)) return values;
  const standIns = new Set<object>();
  if (survey(values, cargo) !== Needs.StandIns) return [{ values, standIns } satisfies Box];
  const swapped = copyGraph(values, (value, copy, remember) => {
    const carrier = carrierOf(value);
    if (carrier < 0 && !(value instanceof Error)) return undefined;
    const standIn = remember<StandIn>({ carrier: carrier < 0 ? ERROR : carrier });
    standIns.add(standIn);
    standIn.data = carrier < 0
      ? recordError(value as Error, (field) => copy(sendable(field)))
      : copy(CARRIERS[carrier].toData(value as never));
    return standIn;
  });
  return [{ values: swapped, standIns } satisfies Box];
}

/** Never fails: an error must arrive even if it holds something that cannot. */
export function packThrown(thrown: unknown): Parcel {
  try {
    return pack([sendable(thrown)], "result");
  } catch (failure) {
    return pack([new Error(`A task threw something that cannot be sent: ${failure}`)], "result");
  }
}

/** `value` if it can travel, and otherwise its description. */
function sendable(value: unknown): unknown {
  try {
    survey([value], "result");
    return value;
  } catch {
    return describe(value);
  }
}

export function unpack(parcel: Parcel): unknown[] {
  if (!isObject(parcel[0])) return parcel;
  const { values, standIns } = parcel[0] as Box;
  if (standIns.size === 0) return values;
  return copyGraph(values, (value, copy, remember) => {
    if (!standIns.has(value)) return undefined;
    const { carrier, data } = value as StandIn;
    if (carrier !== ERROR) return CARRIERS[carrier].fromData(copy(data) as never);
    const error = remember(reviveError(data as ErrorRecord));
    for (const [key, field, enumerable] of (data as ErrorRecord).fields) {
      defineField(error, key, copy(field), enumerable);
    }
    return error;
  });
}
