// A running job's end of its exchange of messages with its submitter.

import { beginWait, checkCancel, endWait } from "../../sync/supervision.ts";
import type { JobContext } from "../jobs.ts";
import { Cancellation } from "../task.ts";
import type { Channel } from "../transport/channel.ts";
import { loadModulesIn } from "../transport/parcel.ts";
import type { Message, ToScheduler, ToWorker } from "../transport/protocol.ts";

export class Exchange implements JobContext {
  onThreadEnd: (() => void) | undefined;
  /** Unset once the job has ended, so that nothing is sent in the name of the thread's next job. */
  #channel: Channel<ToScheduler, ToWorker> | undefined;
  readonly #unread: Message[] = [];
  readonly #readers: PromiseWithResolvers<Message>[] = [];
  /** The loads that messages have needed. Later ones wait for it too, to keep their order. */
  #loaded: Promise<unknown> | undefined;

  constructor(channel: Channel<ToScheduler, ToWorker>) {
    this.#channel = channel;
  }

  send(message: Message, transfer?: Transferable[]): void {
    this.#channel?.send(["message", ...message], transfer);
  }

  async receive(): Promise<Message> {
    const message = await this.#next(), loading = loadModulesIn(message);
    if (loading !== undefined) this.#loaded = Promise.all([this.#loaded, loading]);
    if (this.#loaded !== undefined) await this.#loaded;
    return message;
  }

  async #next(): Promise<Message> {
    checkCancel();
    if (this.#unread.length > 0) return this.#unread.shift()!;
    const reader = Promise.withResolvers<Message>();
    this.#readers.push(reader);
    beginWait(); // The submitter may itself be waiting for a job that is queued behind this one.
    try {
      return await reader.promise;
    } finally {
      endWait();
    }
  }

  deliver(message: Message): void {
    if (this.#readers.length > 0) this.#readers.shift()!.resolve(message);
    else this.#unread.push(message);
  }

  cancel(): void {
    for (const reader of this.#readers.splice(0)) reader.reject(new Cancellation());
  }

  close(): void {
    this.#channel = undefined;
    this.cancel();
  }
}
