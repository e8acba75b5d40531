// Numbers for the buffers that threads share. Each thread finds them in the same order in its copy
// of the state, so all agree.

const Bytes = Uint8Array;
const byteLength = Object.getOwnPropertyDescriptor(SharedArrayBuffer.prototype, "byteLength")!.get!;

export function isShared(value: unknown): value is SharedArrayBuffer {
  return value instanceof SharedArrayBuffer;
}

/** Two objects may be the same memory, and only a write shows it. No other thread is running. */
function isSameMemory(a: SharedArrayBuffer, b: SharedArrayBuffer): boolean {
  if (byteLength.call(a) !== byteLength.call(b) || byteLength.call(a) === 0) return false;
  const [first, second] = [new Bytes(a, 0, 1), new Bytes(b, 0, 1)];
  const before = second[0];
  first[0] ^= 1;
  const same = second[0] !== before;
  first[0] ^= 1;
  return same;
}

export class Buffers {
  readonly #shared: SharedArrayBuffer[] = [];
  readonly #numbers = new WeakMap<SharedArrayBuffer, number>();
  #lastPrivate: number;

  constructor(thread: number) {
    this.#lastPrivate = -(2 ** 32) * thread;
  }

  /** Takes a buffer of the state. */
  admit(buffer: SharedArrayBuffer): void {
    this.#numbers.set(buffer, this.#find(buffer) ?? this.#shared.push(buffer) - 1);
  }

  /** It is negative for a buffer that the thread made itself, which no other can reach. */
  numberOf(buffer: SharedArrayBuffer): number {
    const number = this.#find(buffer) ?? --this.#lastPrivate;
    this.#numbers.set(buffer, number);
    return number;
  }

  #find(buffer: SharedArrayBuffer): number | undefined {
    const known = this.#numbers.get(buffer);
    if (known !== undefined) return known;
    const index = this.#shared.findIndex((other) => isSameMemory(other, buffer));
    return index === -1 ? undefined : index;
  }
}
