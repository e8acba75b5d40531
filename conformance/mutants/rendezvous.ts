// Forces a race. The runner attaches every thread before it starts any, so `JOINED` is complete by
// the time one attends. Each thread then stops in its first race window until all are in theirs.

const JOINED = 0;
const ARRIVED = 1;

const buffers = new WeakMap<object, SharedArrayBuffer>();

export class Rendezvous {
  readonly #words: Int32Array;
  #attended = false;

  /** The memory of the one rendezvous that belongs to `instance`. */
  static of(instance: object): SharedArrayBuffer {
    if (!buffers.has(instance)) buffers.set(instance, new SharedArrayBuffer(8));
    return buffers.get(instance)!;
  }

  constructor(buffer: SharedArrayBuffer) {
    this.#words = new Int32Array(buffer);
    Atomics.add(this.#words, JOINED, 1);
  }

  /** Waits for all the others, once. It is true for just one thread: the first to come. */
  attend(): boolean {
    if (this.#attended) return false;
    this.#attended = true;
    const words = this.#words;
    let arrived = Atomics.add(words, ARRIVED, 1) + 1;
    const isFirst = arrived === 1;
    Atomics.notify(words, ARRIVED);
    for (; arrived < Atomics.load(words, JOINED); arrived = Atomics.load(words, ARRIVED)) {
      Atomics.wait(words, ARRIVED, arrived);
    }
    return isFirst;
  }
}
