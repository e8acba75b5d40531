import type { EltType } from "../../codec/elt_type.ts";
import { checkTimeout } from "../../dist_deque/wait_options.ts";
import {
  checkChoice,
  checkInteger,
  checkOptions,
  checkSignal,
  numberError,
} from "../../internal/arguments.ts";
import { decodeElements } from "../storage/elements.ts";
import type { LeaseBatcher, LeaseTerms } from "./lease_batcher.ts";
import { HeldLease } from "./held_lease.ts";

/** Options of `lease`. */
export interface LeaseOptions {
  /** Milliseconds, by the server's clock, after which the element comes back unless acknowledged. */
  visibility: number;
  /** Milliseconds after which to stop waiting and give undefined. By default there is no limit. */
  timeout?: number;
  /** Aborts the wait, which then rejects with the signal's reason and changes nothing. */
  signal?: AbortSignal;
}

/** Options of `Lease.release`. */
export interface ReleaseOptions {
  /** Milliseconds, by the server's clock, before the element is back. The default is 0. */
  delay?: number;
  /** The end that it comes back to. The default is the front. */
  end?: "front" | "back";
}

/** A leased element. Each method gives false, and does nothing, once the lease has ended. */
export interface Lease<T> {
  /** The element. */
  readonly value: T;
  /** How often the element has been leased, this time included. */
  readonly attempts: number;
  /** Removes the element for good. */
  ack(): Promise<boolean>;
  /** Puts the element back at the front now. */
  release(): Promise<boolean>;
  /** Puts the element back after a delay, or at the back. */
  release(options?: ReleaseOptions): Promise<boolean>;
  /** Makes the lease end `ms` milliseconds from now. */
  extend(ms: number): Promise<boolean>;
}

/** About 31 years. The end of a lease, in microseconds, must stay exact in a double. */
export const MAX_VISIBILITY = 1e12;

export function checkLeaseOptions(options: LeaseOptions): void {
  checkOptions("lease", options, ["visibility", "timeout", "signal"]);
  checkInteger("lease", "visibility", options.visibility, 1, MAX_VISIBILITY);
  checkTimeout("lease", options.timeout);
  checkSignal("lease", options.signal);
}

export function checkDelay(action: string, name: string, delay: unknown): void {
  if (typeof delay === "number" && delay >= 0 && delay <= MAX_VISIBILITY) return;
  throw numberError(action, `${name} must be 0 to ${MAX_VISIBILITY} milliseconds`, delay);
}

/** Gives undefined if the deque is empty for now, and null if it is so for good. */
export async function tryLease<T>(
  batcher: LeaseBatcher,
  eltType: EltType,
  terms: LeaseTerms,
): Promise<Lease<T> | null | undefined> {
  const held = new HeldLease(batcher);
  const result = await held.request(terms);
  if (result !== "leased") return result === "finished" ? null : undefined;
  try {
    return leaseOf(held, decodeElements<T>("lease", eltType, [held.stored])[0]);
  } catch (damage) {
    // The error carries the bytes. Left leased, they would come back to fail every consumer.
    await held.ack();
    throw damage;
  }
}

function leaseOf<T>(held: HeldLease, value: T): Lease<T> {
  return {
    value,
    attempts: held.attempts,
    ack: () => held.ack(),
    async release(options: ReleaseOptions = {}) {
      checkOptions("release", options, ["delay", "end"]);
      const { delay = 0, end = "front" } = options;
      checkDelay("release", "delay", delay);
      checkChoice("release", "end", end, ["front", "back"]);
      return await held.release({ delay, end });
    },
    async extend(ms) {
      checkInteger("extend", "ms", ms, 1, MAX_VISIBILITY);
      return (await HeldLease.extend([held], ms)).length === 0;
    },
  };
}
