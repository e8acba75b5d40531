// A thread that renews a machine's lease. The machine's own thread may be busy for longer than a
// lease lasts: with the program's work, or with a large message. This one ends with the process.

import { resultOf, startGroup } from "../../locale/dispatch.ts";
import { makeLayout } from "../../locale/layout.ts";
import { Pool } from "../../locale/scheduler/pool.ts";
import { pack } from "../../locale/transport/parcel.ts";
import type { Request } from "../../locale/transport/protocol.ts";
import { IS_BUNDLED } from "../../runtime/bundles/packaging.ts";
import { endpointFrom } from "../connection/endpoint_of.ts";
import type { ConnectionSettings } from "../connection/settings.ts";
import { isGone } from "../errors.ts";
import { Inbox, inboxName } from "./messaging/inbox.ts";
import type { GroupAccess } from "./messaging/messenger.ts";
import { SERVER_TIMEOUT_MS, TICK_MS } from "./messaging/timing.ts";

/** On the heartbeat thread, the lease that it renews. */
let renewed: { inbox: Inbox; timer: ReturnType<typeof setInterval> } | undefined;

/** A task of the thread. Its timer outlives it. */
export async function startRenewing(
  connection: ConnectionSettings,
  name: string,
  leaseMs: number,
): Promise<void> {
  const inbox = new Inbox(endpointFrom(connection, SERVER_TIMEOUT_MS), name, leaseMs);
  // The machine's own thread finds out if the lease is lost.
  renewed = { inbox, timer: setInterval(() => inbox.renew().catch(() => {}), TICK_MS) };
  try {
    await inbox.renew();
  } catch (error) {
    if (!isGone(error)) throw error;
  }
}

/** A task of the thread. */
export async function stopRenewing(): Promise<void> {
  clearInterval(renewed?.timer);
  await renewed?.inbox.disconnect();
  renewed = undefined;
}

/** It renews one lease at a time. No method rejects. */
export class HeartbeatThread {
  readonly #access: GroupAccess;
  readonly #warn: (line: string) => void;
  #pool: Pool | undefined;
  #isClosed = false;

  constructor(access: GroupAccess, warn: (line: string) => void) {
    this.#access = access;
    this.#warn = warn;
  }

  /** If it cannot, it warns: the machine's own thread still renews the lease while it is free. */
  async start(address: string, leaseMs: number): Promise<void> {
    const { endpoint, keyring } = this.#access;
    try {
      if (IS_BUNDLED) throw new Error("The library is in a bundle; keep it external");
      await this.#call(
        startRenewing,
        endpoint.settings(),
        inboxName(keyring.group, address),
        leaseMs,
      );
    } catch (error) {
      if (this.#isClosed) return;
      this.#warn(
        "No thread of its own renews this machine's lease, so it is lost if the calling thread " +
          `is busy for ${(leaseMs - TICK_MS) / 1000} s. ${(error as Error).message}`,
      );
    }
  }

  async stop(): Promise<void> {
    if (this.#pool !== undefined) await this.#call(stopRenewing).catch(() => {});
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#pool?.close();
  }

  /** The pool has one thread, so calls run in their order. */
  async #call<A extends unknown[]>(task: (...args: A) => unknown, ...args: A): Promise<void> {
    if (this.#isClosed) return;
    this.#pool ??= new Pool("renew the lease", { layout: makeLayout(1, 1), maxThreads: 1 });
    const request: Request = ["call", import.meta.url, task.name, ...pack(args, "arguments")];
    const jobs = [{ locale: 0, request }];
    resultOf((await startGroup(this.#pool, { jobs, atOnce: false }).outcomes)[0]);
  }
}
