// Arguments and results on their way to another thread. Shared collections, locales and errors
// are swapped for placeholders, at any depth; the rest is left to structured cloning.

import { describe } from "../../internal/arguments.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { loadedModule, loadModule } from "../modules.ts";
import { type ErrorRecord, recordError, reviveError } from "./error_record.ts";
import { copyGraph } from "./object_graph.ts";
import { isLive, serializerNamed, serializerOf } from "./serializers.ts";
import { checkSendable, DEEP, isPrimitive, type Payload, tooDeep } from "./sendable.ts";

/** The values themselves if all are primitives, so that they fit a mailbox; otherwise one `Box`. */
export type Parcel = unknown[];

interface Box {
  readonly values: unknown[];
  /** Cloning keeps identity within a message, so no user's object can pass for a placeholder. */
  readonly placeholders?: Set<object>;
  /** The modules of its serializers that the receiver may not have loaded. */
  readonly modules?: string[];
}

interface Placeholder {
  /** The name of its serializer. An error has none. */
  readonly serializer: string | undefined;
  data?: unknown;
}

/** Throws if `values` cannot travel. The parcel refers to them, so send it before they change. */
export function pack(values: unknown[], payload: Payload): Parcel {
  if (values.every(isPrimitive)) return values;
  const { needsPlaceholders, depth } = checkSendable(values, payload);
  try {
    const box: Box = needsPlaceholders ? swapForPlaceholders(values) : { values };
    // A trial, since a receiver that fails to rebuild a message cannot tell whose it was.
    if (depth > DEEP) cloneWhole(box);
    return [box];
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
  return copy;
}

function swapForPlaceholders(values: unknown[]): Box {
  const placeholders = new Set<object>(), modules = new Set<string>();
  const swapped = copyGraph(values, (value, copy, remember) => {
    const serializer = serializerOf(value);
    if (serializer === undefined && !(value instanceof Error)) return undefined;
    const placeholder = remember<Placeholder>({ serializer: serializer?.name });
    placeholders.add(placeholder);
    if (serializer?.moduleUrl !== undefined) modules.add(serializer.moduleUrl);
    placeholder.data = serializer === undefined
      ? recordError(value as Error, (field) => copy(sendable(field)))
      : copy(serializer.toData(value as never));
    return placeholder;
  });
  return { values: swapped, placeholders, modules: [...modules] };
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
    checkSendable([value], "result");
    return value;
  } catch {
    return describe(value);
  }
}

/** Loads what `unpack` needs for this parcel. Gives undefined if there is nothing to wait for. */
export function loadSerializers(parcel: Parcel): Promise<unknown> | undefined {
  const modules = isObject(parcel[0]) ? (parcel[0] as Box).modules : undefined;
  const missing = modules?.filter((url) => loadedModule(url) === undefined);
  return missing?.length ? Promise.all(missing.map(loadModule)) : undefined;
}

export function unpack(parcel: Parcel): unknown[] {
  if (!isObject(parcel[0])) return parcel;
  const { values, placeholders } = parcel[0] as Box;
  if (placeholders === undefined) return values;
  return copyGraph(values, (value, copy, remember) => {
    if (!placeholders.has(value)) return undefined;
    const { serializer, data } = value as Placeholder;
    if (serializer !== undefined) return serializerNamed(serializer).fromData(copy(data) as never);
    const error = remember(reviveError(data as ErrorRecord));
    for (const [key, field, enumerable] of (data as ErrorRecord).fields) {
      defineField(error, key, copy(field), enumerable);
    }
    return error;
  });
}
