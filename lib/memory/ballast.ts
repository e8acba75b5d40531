// V8 does not count shared memory when it decides to collect, so a program that drops large
// collections could run out of memory first. Ballast is ordinary memory of the same size, which V8
// does count. It is never touched, so it takes addresses and no pages.

const MIN_BYTES = 2 ** 20;

export class Ballast {
  readonly #buffers: ArrayBuffer[] = [];
  #pendingBytes = 0;

  add(bytes: number): void {
    const pending = this.#pendingBytes += bytes;
    if (pending < MIN_BYTES) return;
    this.#pendingBytes = 0;
    try {
      // A resizable buffer is mapped afresh, where a plain one might be old memory that is zeroed.
      // But V8 looks at its count only when it allocates a plain one, hence the second.
      this.#buffers.push(new ArrayBuffer(pending, { maxByteLength: pending }), new ArrayBuffer(8));
    } catch {
      // It is only a hint, and the caller holds a lock.
    }
  }
}
