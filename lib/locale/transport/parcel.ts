// Arguments and results on their way to another thread. Shared collections, locales, functions,
// errors and instances of marked classes are swapped for placeholders, at any depth; the rest is
// left to structured cloning.

import { describe } from "../../internal/arguments.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { adoptClone } from "../../internal/realms.ts";
import { argumentSource, reviveFunction } from "../../runtime/inline_function.ts";
import { hasMarks, type Mark, markOf, MODULE_KEY, type NeededModule } from "../../runtime/marks.ts";
import { checkMarksLoadable, loadedModule, requireMarked } from "../../runtime/modules.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { loadModuleHere } from "../load_module.ts";
import { type ErrorRecord, recordError, reviveError } from "./error_record.ts";
import {
  type InstanceRecord,
  markedClassOf,
  recordInstance,
  reviveInstance,
} from "./instance_record.ts";
import { asArray, asTypedArray, type Numbers } from "./number_arrays.ts";
import { copyGraph, type Replacer } from "./object_graph.ts";
import { isLive, serializerNamed, serializerOf } from "./serializers.ts";
import { checkSendable, DEEP, isPrimitive, type Payload, tooDeep } from "./sendable.ts";
import { trimWindows } from "./views.ts";

/** The values themselves if all are primitives, so that they fit a mailbox; otherwise one `Box`. */
export type Parcel = unknown[];

interface Box {
  /** Tells it from the rest of a message. */
  readonly isBox: true;
  readonly values: unknown[];
  /** Cloning keeps identity within a message, so no user's object can pass for a placeholder. */
  readonly placeholders?: Set<object>;
  /** The modules of its serializers and marks, which the receiver may not have loaded. */
  readonly modules?: string[];
  /** The values that travel in the bulk format, for which `values` has `undefined`. */
  readonly bulk?: unknown;
}

/** A faster way than cloning for some large values, which brings them just as cloning would. */
export interface BulkFormat<Bulk> {
  /** Undefined if it does not suit them. */
  split(values: unknown[]): { rest: unknown[]; bulk: Bulk } | undefined;
  join(rest: unknown[], bulk: Bulk): unknown[];
}

let bulkFormat: BulkFormat<unknown> | undefined;

/** Call it at the top level of a module that pool threads load. */
export function defineBulkFormat<Bulk>(format: BulkFormat<Bulk>): void {
  bulkFormat = format;
}

/** Its `data` is set last, since that may lead back to it. */
interface Placeholder {
  readonly kind: "function" | "error" | "instance" | "serialized" | "numbers";
  readonly serializer?: string;
  data?: unknown;
}

/** Throws if `values` cannot travel. The parcel refers to them, so send it before they change. */
export function pack(values: unknown[], payload: Payload): Parcel {
  if (values.every(isPrimitive)) return values;
  const parts = payload === "elements" ? undefined : bulkFormat?.split(values);
  return [parts ? { ...boxOf(parts.rest, payload), bulk: parts.bulk } : boxOf(values, payload)];
}

/** As `pack`, for a pipeline's elements or results. Each has only the bytes that its views cover. */
export function packTrimmed(values: unknown[], payload: Payload): Parcel {
  return values.every(isPrimitive) ? values : [boxOf(values, payload, true)];
}

function boxOf(values: unknown[], payload: Payload, trims = false): Box {
  const { needsPlaceholders, isMostlyNumbers, hasWindows, depth } = checkSendable(values, payload);
  try {
    const box: Box = needsPlaceholders || isMostlyNumbers
      ? swapForPlaceholders(values, payload)
      : { isBox: true, values };
    // A trial, since a receiver that fails to rebuild a message cannot tell whose it was.
    if (depth > DEEP) cloneWhole(box);
    return trims && hasWindows ? trimWindows(box, box.values) : box;
  } catch (error) {
    throw depth > DEEP ? tooDeep(payload, error) : error;
  }
}

/** Whether `value` is sure to arrive the same, however much later its parcel is sent. */
export function isConstant(value: unknown): boolean {
  if (!isObject(value)) return true;
  return isSharedBuffer(ArrayBuffer.isView(value) ? value.buffer : value) || isLive(value);
}

/** `structuredClone`, but for Chromium's habit of giving null for what is too deep to rebuild. */
export function cloneWhole<T extends object>(value: T, transfer?: Transferable[]): T {
  const copy: T | null = structuredClone(value, { transfer });
  if (copy === null) throw new RangeError("Cannot clone a value: it is nested too deeply");
  return adoptClone(copy);
}

function swapForPlaceholders(values: unknown[], payload: Payload): Box {
  const placeholders = new Set<object>(), modules = new Set<string>();
  const action = `send ${payload}`;
  const swapped = copyGraph(values, (value, copy, remember) => {
    const swap = (placeholder: Placeholder, data: () => unknown) => {
      placeholders.add(remember(placeholder));
      placeholder.data = data();
      return placeholder;
    };
    if (typeof value === "function") {
      return swap({ kind: "function" }, () => copy(markOf(value)) ?? argumentSource(action, value));
    }
    const numbers = asTypedArray(value);
    if (numbers !== undefined) return swap({ kind: "numbers" }, () => numbers);
    const serializer = serializerOf(value);
    if (serializer !== undefined) {
      if (serializer.moduleUrl !== undefined) modules.add(serializer.moduleUrl);
      const data = () => copy(serializer.toData(value as never));
      return swap({ kind: "serialized", serializer: serializer.name }, data);
    }
    if (value instanceof Error) {
      return swap({ kind: "error" }, () => copy(recordError(value, sendable)));
    }
    const mark = markedClassOf(value)?.mark;
    if (mark) return swap({ kind: "instance" }, () => copy(recordInstance(value, mark)));
    const url = (value as NeededModule)[MODULE_KEY];
    if (url === undefined || !hasMarks(url)) return undefined;
    if (payload === "arguments" || payload === "elements") checkMarksLoadable(action, url);
    modules.add(url);
  });
  return { isBox: true, values: swapped, placeholders, modules: [...modules] };
}

/** Never fails: an error must arrive even if it holds something that cannot. */
export function packThrown(thrown: unknown): Parcel {
  try {
    return pack([thrown instanceof Error ? thrown : sendable(thrown)], "result");
  } catch (failure) {
    const Class = failure instanceof TypeError ? TypeError : Error;
    const what = thrown instanceof Error ? ` (${describe(thrown)})` : "";
    const message = `A task threw something that cannot be sent${what}: ${failure}`;
    return pack([new Class(message)], "result");
  }
}

/** `value` if it can travel, and otherwise its description. */
function sendable(value: unknown): unknown {
  try {
    checkSendable([value], "result");
    return value;
  } catch {
    return describe(value);
  }
}

/** The modules that a thread must have loaded to unpack `parcel`. */
export function modulesOf(parcel: Parcel): string[] {
  return (isObject(parcel[0]) && (parcel[0] as Box).modules) || [];
}

/**
 * Loads what `unpack` needs for every parcel within `message`. Gives undefined if there is nothing to
 * wait for. A pool thread calls it before a job sees its request or a message.
 */
export function loadModulesIn(message: readonly unknown[]): Promise<unknown> | undefined {
  if (!message.some(isObject)) return undefined;
  const missing: string[] = [];
  const parts = new Set<object>([message]); // It grows while it is iterated.
  for (const part of parts) {
    if ((part as Box).isBox) {
      const { placeholders, modules } = part as Box;
      if (placeholders instanceof Set) missing.push(...modules!.filter((it) => !loadedModule(it)));
    } else if (Array.isArray(part) || Object.getPrototypeOf(part) === Object.prototype) {
      const children: unknown[] = Array.isArray(part) ? part : Object.values(part);
      for (const child of children) if (isObject(child)) parts.add(child);
    }
  }
  return missing.length > 0 ? Promise.all(missing.map(loadModuleHere)) : undefined;
}

export function unpack(parcel: Parcel): unknown[] {
  if (!isObject(parcel[0])) return parcel;
  const { values, placeholders, bulk } = parcel[0] as Box;
  const revived = placeholders === undefined ? values : copyGraph(values, (value, ...rest) => {
    return placeholders.has(value) ? revive(value, ...rest) : undefined;
  });
  return bulk === undefined ? revived : bulkFormat!.join(revived, bulk);
}

const revive: Replacer = (placeholder, copy, remember) => {
  const { kind, serializer, data } = placeholder as Placeholder;
  switch (kind) {
    case "function":
      return typeof data === "string"
        ? reviveFunction<object>(data, "function")
        : requireMarked(data as Mark);
    case "numbers":
      return asArray(data as Numbers);
    case "serialized":
      return serializerNamed(serializer!).fromData(copy(data) as never);
    case "instance":
      return reviveInstance(data as InstanceRecord, copy, remember);
    case "error": {
      const error = remember(reviveError(data as ErrorRecord));
      for (const [key, field, enumerable] of (data as ErrorRecord).fields) {
        defineField(error, key, copy(field), enumerable);
      }
      return error;
    }
  }
};
