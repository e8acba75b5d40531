import { checkInteger, checkOptions } from "../../internal/arguments.ts";
import { checkSignal, checkTimeout } from "../../dist_deque/wait_options.ts";
import type { EltType } from "../../codec/elt_type.ts";
import { decodeElements } from "../storage/elements.ts";
import type { LeaseExchange } from "./lease_exchange.ts";
import { FINISHED } from "../storage/lua.ts";

/** Options of `lease`. */
export interface LeaseOptions {
  /** Milliseconds, by the server's clock, after which the element comes back unless acknowledged. */
  visibility: number;
  /** Milliseconds after which to stop waiting and give undefined. By default there is no limit. */
  timeout?: number;
  /** Aborts the wait, which then rejects with the signal's reason and changes nothing. */
  signal?: AbortSignal;
}

/** An element on loan. Each method gives false, and does nothing, once the lease has ended. */
export interface Lease<T> {
  /** The element. */
  readonly value: T;
  /** How often the element has been leased, this time included. */
  readonly attempts: number;
  /** Removes the element for good. */
  ack(): Promise<boolean>;
  /** Puts the element back at the front now. */
  release(): Promise<boolean>;
  /** Makes the lease end `ms` milliseconds from now. */
  extend(ms: number): Promise<boolean>;
}

/** About 31 years. The end of a lease, in microseconds, must stay exact in a double. */
const MAX_VISIBILITY = 1e12;

export function checkLeaseOptions(options: LeaseOptions): void {
  checkOptions("lease", options, ["visibility", "timeout", "signal"]);
  checkInteger("lease", "visibility", options.visibility, 1, MAX_VISIBILITY);
  checkTimeout("lease", options.timeout);
  checkSignal("lease", options.signal);
}

/** Gives undefined if the deque is empty for now, and null if it is so for good. */
export async function tryLease<T>(
  exchange: LeaseExchange,
  eltType: EltType,
  visibility: number,
  signal: AbortSignal | undefined,
): Promise<Lease<T> | null | undefined> {
  const token = crypto.randomUUID();
  const loan = await exchange.lease(token, visibility, signal);
  if (typeof loan === "number") return loan === FINISHED ? null : undefined;
  try {
    return {
      value: decodeElements<T>("lease", eltType, [loan[1]])[0],
      attempts: loan[0],
      ack: () => exchange.ack(token),
      release: () => exchange.release(token),
      async extend(ms) {
        checkInteger("extend", "ms", ms, 1, MAX_VISIBILITY);
        return await exchange.extend(token, ms);
      },
    };
  } catch (damage) {
    // The error carries the bytes. Left leased, they would come back to fail every consumer.
    await exchange.ack(token);
    throw damage;
  }
}
