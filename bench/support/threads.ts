/** Plain workers that play the roles in roles.ts, so that no contender pays for another's pool. */

import type { roles } from "./roles.ts";
import { fixture } from "./row.ts";

type Roles = typeof roles;

export class Thread {
  readonly #worker = new Worker(import.meta.resolve("./roles.ts"), { type: "module" });

  /** Plays a role and resolves to its checksum. A role may post other messages to `onMessage`. */
  play<Role extends keyof Roles>(role: Role, ...args: Parameters<Roles[Role]>): Promise<number> {
    return new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = ({ data }) => {
        port1.close();
        resolve(data);
      };
      this.#worker.postMessage({ role, args, reply: port2 }, [port2]);
    });
  }

  set onMessage(listener: (event: MessageEvent) => void) {
    this.#worker.onmessage = listener;
  }

  stop(): void {
    this.#worker.terminate();
  }
}

/** Threads that start on first use, and so during the run that only warms up. */
export function threads(count: number): () => Thread[] {
  return fixture(
    () => Array.from({ length: count }, () => new Thread()),
    (started) => started.forEach((thread) => thread.stop()),
  );
}

export async function total(checksums: Promise<number>[]): Promise<number> {
  return (await Promise.all(checksums)).reduce((sum, checksum) => sum + checksum, 0);
}
