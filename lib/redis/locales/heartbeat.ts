// A thread that renews the program's lease, so that a program whose own thread computes for minutes
// is not taken for dead. It ends with the process, and the lease then runs out.

import { resultOf, startGroup } from "../../locale/dispatch.ts";
import { makeLayout } from "../../locale/layout.ts";
import { Pool } from "../../locale/scheduler/pool.ts";
import { pack } from "../../locale/transport/parcel.ts";
import type { Request } from "../../locale/transport/protocol.ts";
import { IS_BUNDLED } from "../../runtime/bundles/packaging.ts";
import { endpointFrom } from "../connection/endpoint_of.ts";
import type { ConnectionSettings } from "../connection/settings.ts";
import { Inbox, inboxName } from "./messaging/inbox.ts";
import type { GroupAccess } from "./messaging/messenger.ts";
import { SERVER_TIMEOUT_MS, TICK_MS } from "./messaging/timing.ts";

/** The thread's task. Its timer outlives it. */
export async function renewLease(
  connection: ConnectionSettings,
  name: string,
  leaseMs: number,
): Promise<void> {
  const inbox = new Inbox(endpointFrom(connection, SERVER_TIMEOUT_MS), name, leaseMs);
  await inbox.renew();
  // The program's own thread finds out if the lease is lost.
  setInterval(() => inbox.renew().catch(() => {}), TICK_MS);
}

export class HeartbeatThread {
  #pool: Pool | undefined;

  /**
   * It never rejects: without this thread, the program's thread still renews the lease while it is
   * free. There is none in a bundle, or for a client whose options cannot be cloned.
   */
  async start({ endpoint, keyring }: GroupAccess, address: string, leaseMs: number): Promise<void> {
    if (IS_BUNDLED) return;
    try {
      const args = pack(
        [endpoint.settings(), inboxName(keyring.group, address), leaseMs],
        "arguments",
      );
      const request: Request = ["call", import.meta.url, renewLease.name, ...args];
      this.#pool = new Pool("renew the lease", { layout: makeLayout(1, 1) });
      const jobs = [{ locale: 0, request }];
      resultOf((await startGroup(this.#pool, { jobs, atOnce: false }).outcomes)[0]);
    } catch {
      await this.stop();
    }
  }

  async stop(): Promise<void> {
    await this.#pool?.close();
  }
}
