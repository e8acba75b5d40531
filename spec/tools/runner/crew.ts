// The workers of a contract's `parallel` calls. The test's thread starts them all, since Deno takes
// half a second to start a worker from a worker, and since they then outlive a failed property.

import { EXCUSES, STEPS } from "./check.ts";
import { breakBarrier, type ParallelCall } from "./parallel.ts";
import { plainWorkers, type Remote } from "./remote.ts";

export class Crew {
  readonly #progress: Int32Array;
  readonly #busy = new Set<Remote>();

  /** `progress` is what the contract's watchdog reads. */
  constructor(progress: Int32Array) {
    this.#progress = progress;
  }

  readonly run = async (call: ParallelCall): Promise<unknown[]> => {
    const hired = await this.#hire(call);
    const barrier = new Int32Array(new SharedArrayBuffer(4));
    try {
      return await Promise.all(
        hired.map((remote, index) =>
          plainWorkers.finish(remote, { ...call, index, barrier })
            .finally(() => this.#busy.delete(remote))
        ),
      );
    } catch (error) {
      breakBarrier(barrier);
      throw error;
    }
  };

  /** Ends the workers that the contract has left at work. */
  dismiss(): void {
    for (const remote of this.#busy) remote.terminate();
  }

  /** This is the runner's own slow work, which the watchdog must not take for a hang. */
  async #hire({ count, subject, task }: ParallelCall): Promise<Remote[]> {
    const hired = Array.from({ length: count }, () => plainWorkers.hire());
    for (const remote of hired) this.#busy.add(remote);
    Atomics.add(this.#progress, EXCUSES, 1);
    try {
      return await Promise.all(hired.map((remote) => remote.load([subject.module, task.module])));
    } finally {
      Atomics.add(this.#progress, STEPS, 1);
      Atomics.sub(this.#progress, EXCUSES, 1);
    }
  }
}
