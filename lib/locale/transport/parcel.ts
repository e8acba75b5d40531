// Arguments and results on their way to another thread. Shared collections, locales and errors
// are swapped for stand-ins, at any depth; the rest is left to structured cloning.

import { describe } from "../../internal/arguments.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { loadedModule, loadModule } from "../modules.ts";
import { type ErrorRecord, recordError, reviveError } from "./error_record.ts";
import { copyGraph } from "./object_graph.ts";
import { carrierNamed, carrierOf, isLive } from "./stand_in.ts";
import { type Cargo, DEEP, isPrimitive, survey, tooDeep } from "./survey.ts";

/** The values themselves if all are primitives, so that they fit a mailbox; otherwise one `Box`. */
export type Parcel = unknown[];

interface Box {
  readonly values: unknown[];
  /** Cloning keeps identity within a message, so no user's object can pass for a stand-in. */
  readonly standIns?: Set<object>;
  /** The modules of its carriers that the receiver may not have loaded. */
  readonly modules?: string[];
}

interface StandIn {
  /** The name of its carrier. An error has none. */
  readonly carrier: string | undefined;
  data?: unknown;
}

/** Throws if `values` cannot travel. The parcel refers to them, so send it before they change. */
export function pack(values: unknown[], cargo: Cargo): Parcel {
  if (values.every(isPrimitive)) return values;
  const { needsStandIns, depth } = survey(values, cargo);
  try {
    const box: Box = needsStandIns ? swapForStandIns(values) : { values };
    // A trial, since a receiver that fails to rebuild a message cannot tell whose it was.
    if (depth > DEEP) cloneWhole(box);
    return [box];
  } catch (error) {
    throw depth > DEEP ? tooDeep(cargo, error) : error;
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

function swapForStandIns(values: unknown[]): Box {
  const standIns = new Set<object>(), modules = new Set<string>();
  const swapped = copyGraph(values, (value, copy, remember) => {
    const carrier = carrierOf(value);
    if (carrier === undefined && !(value instanceof Error)) return undefined;
    const standIn = remember<StandIn>({ carrier: carrier?.name });
    standIns.add(standIn);
    if (carrier?.moduleUrl !== undefined) modules.add(carrier.moduleUrl);
    standIn.data = carrier === undefined
      ? recordError(value as Error, (field) => copy(sendable(field)))
      : copy(carrier.toData(value as never));
    return standIn;
  });
  return { values: swapped, standIns, modules: [...modules] };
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

/** Loads what `unpack` needs for this parcel. Gives undefined if there is nothing to wait for. */
export function loadCarriers(parcel: Parcel): Promise<unknown> | undefined {
  const modules = isObject(parcel[0]) ? (parcel[0] as Box).modules : undefined;
  const missing = modules?.filter((url) => loadedModule(url) === undefined);
  return missing?.length ? Promise.all(missing.map(loadModule)) : undefined;
}

export function unpack(parcel: Parcel): unknown[] {
  if (!isObject(parcel[0])) return parcel;
  const { values, standIns } = parcel[0] as Box;
  if (standIns === undefined) return values;
  return copyGraph(values, (value, copy, remember) => {
    if (!standIns.has(value)) return undefined;
    const { carrier, data } = value as StandIn;
    if (carrier !== undefined) return carrierNamed(carrier).fromData(copy(data) as never);
    const error = remember(reviveError(data as ErrorRecord));
    for (const [key, field, enumerable] of (data as ErrorRecord).fields) {
      defineField(error, key, copy(field), enumerable);
    }
    return error;
  });
}
