import type { ByteSource } from "./input.ts";

/** The bytes that have been read from a source and not yet used. */
export class ByteBuffer {
  /** How many bytes have been used. */
  position = 0;
  /** Whether the source has ended, rather than failed. */
  ended = false;
  readonly #source: Pick<ByteSource, "read">;
  #store = new Uint8Array(0);
  #start = 0;
  #end = 0;
  /** A read that outlasted its caller's patience, or that failed. */
  #reading: Promise<Uint8Array | undefined> | undefined;

  constructor(source: Pick<ByteSource, "read">) {
    this.#source = source;
  }

  /** They are good until the next read. */
  get bytes(): Uint8Array {
    return this.#store.subarray(this.#start, this.#end);
  }

  get length(): number {
    return this.#end - this.#start;
  }

  drop(count: number): void {
    this.#start += count;
    this.position += count;
  }

  /**
   * Reads until it has `goal` bytes. Once it has any new ones, it waits `patienceMs` at most, and
   * keeps a failure for the next call.
   */
  async fill(goal: number, patienceMs: number): Promise<void> {
    const before = this.length;
    while (this.length === before && this.length < goal && !this.ended) {
      this.#add(await this.#read());
    }
    if (this.length >= goal || this.ended) return;
    // One callback for all the reads, where a race with the timer would leave one behind for each.
    let giveUp = () => {}, late = false;
    const timer = setTimeout(() => (late = true, giveUp()), patienceMs);
    while (!late && this.length < goal && !this.ended) {
      const read = await new Promise<{ chunk?: Uint8Array } | void>((resolve) => {
        giveUp = resolve;
        this.#read().then((chunk) => resolve({ chunk }), () => resolve());
      });
      if (!read) break;
      this.#add(read.chunk);
    }
    clearTimeout(timer);
  }

  /** The rest of the source, from the first byte that has not been used. */
  async *rest(): AsyncGenerator<Uint8Array> {
    yield this.bytes;
    for (let chunk; !this.ended && (chunk = await this.#read()); this.#reading = undefined) {
      yield chunk;
    }
  }

  #read(): Promise<Uint8Array | undefined> {
    return this.#reading ??= (async () => await this.#source.read())();
  }

  #add(chunk: Uint8Array | undefined): void {
    this.#reading = undefined;
    if (chunk === undefined) return void (this.ended = true);
    if (this.#end + chunk.length > this.#store.length) {
      const { bytes } = this, wanted = 2 * bytes.length + chunk.length;
      if (wanted > this.#store.length) this.#store = new Uint8Array(wanted);
      this.#store.set(bytes);
      [this.#start, this.#end] = [0, bytes.length];
    }
    this.#store.set(chunk, this.#end);
    this.#end += chunk.length;
  }
}
