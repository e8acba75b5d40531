// Gzip with any number of members, by the runtime's own inflater.

import { nextTurn } from "./event_loop.ts";
import { builtin, RUNTIME } from "./platform.ts";

type Chunks = AsyncIterable<Uint8Array>;

const OUTPUT_BYTES = 2 ** 18;
/** A `DecompressionStream` inflates all of a write at once, to as much as 1,000 times its size. */
const WRITE_BYTES = 2 ** 15;
const MIN_MEMBER_BYTES = 20;

export const GZIP_SIGNATURE: readonly number[] = [0x1f, 0x8b];

/** It throws if the data is cut off or damaged. */
export function gunzip(chunks: Chunks): Chunks {
  return RUNTIME === "browser" ? byMembers(chunks) : withZlib(chunks);
}

async function* withZlib(chunks: Chunks): Chunks {
  const inflater = builtin("node:zlib").createGunzip({ chunkSize: OUTPUT_BYTES });
  let length = 0, unpaddedLength = 0, resume = () => {};
  inflater.once("close", () => resume());
  async function write(): Promise<void> {
    for await (const chunk of chunks) {
      const last = chunk.findLastIndex((byte) => byte !== 0);
      if (last >= 0) unpaddedLength = length + last + 1;
      length += chunk.length;
      if (inflater.destroyed && last >= 0) return;
      if (inflater.destroyed) continue;
      await new Promise<void>((resolve) => {
        resume = resolve;
        inflater.write(chunk, () => resolve());
      });
    }
    inflater.end();
  }
  const written = write();
  written.catch((error) => inflater.destroy(error));
  yield* inflater;
  // zlib takes a zero after a member for padding, and ignores whatever follows.
  await written;
  if (inflater.bytesWritten < unpaddedLength) throw new Error("data follows its padding");
}

/**
 * A `DecompressionStream` takes one member, and does not tell where that ends. But a member ends
 * with its inflated length, and the next starts with the signature. Were both to appear by chance,
 * closing the stream there would throw.
 */
async function* byMembers(chunks: Chunks): Chunks {
  let member = new Member();
  for await (const chunk of chunks) {
    for (let start = 0, end; start < chunk.length; start = end) {
      if (mayStartMember(chunk, start) && member.endsWithItsLength) {
        yield* member.close();
        member = new Member();
      }
      const limit = Math.min(start + WRITE_BYTES, chunk.length);
      for (end = start + 1; end < limit && !mayStartMember(chunk, end);) end++;
      yield* member.write(chunk.slice(start, end));
    }
  }
  yield* member.close();
}

function mayStartMember(chunk: Uint8Array, at: number): boolean {
  return chunk[at] === GZIP_SIGNATURE[0] &&
    (at + 1 === chunk.length || chunk[at + 1] === GZIP_SIGNATURE[1]);
}

class Member {
  readonly #stream = new DecompressionStream("gzip");
  readonly #writer = this.#stream.writable.getWriter();
  readonly #reader = this.#stream.readable.getReader();
  #output = this.#reader.read();
  #bytesIn = 0;
  #bytesOut = 0;
  /** The last four bytes written, as a little-endian number. */
  #lastWord = 0;

  get endsWithItsLength(): boolean {
    return this.#bytesIn >= MIN_MEMBER_BYTES && this.#lastWord === (this.#bytesOut | 0);
  }

  write(bytes: Uint8Array<ArrayBuffer>): Chunks {
    this.#bytesIn += bytes.length;
    for (const byte of bytes.subarray(-4)) this.#lastWord = this.#lastWord >>> 8 | byte << 24;
    return this.#outputOf(this.#writer.write(bytes));
  }

  close(): Chunks {
    return this.#outputOf(this.#writer.close());
  }

  /** Once `step` is done its output is queued, so a read that outlasts a turn has none to give. */
  async *#outputOf(step: Promise<void>): Chunks {
    const drained = () => step.then(() => new Promise<void>(nextTurn));
    for (let next; (next = await Promise.race([this.#output, drained()]))?.value;) {
      this.#bytesOut += next.value.length;
      yield next.value;
      this.#output = this.#reader.read();
    }
    await step;
  }
}
