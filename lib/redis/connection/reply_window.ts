// A server that limits its output buffer hangs up when the replies to a connection's calls in flight
// pass that limit together, and what they had removed is lost. So each call that is answered with
// elements reserves bytes, judged by recent replies, and waits while too many are reserved. The
// script is told of its reservation: rather than exceed it, it halts, and is then sent alone.

/** The most that all reservations add up to, and that a reply of several elements holds. */
export const REPLY_BYTES = 256 << 10;
const LEAST_ELEMENT_BYTES = 256;
/** How much of the estimate is left after each smaller reply. A halt costs more than a wait. */
const DECAY = 0.99;

export interface Reservation {
  readonly elements: number;
  readonly bytes: number;
  /** Whether the reply must keep to `bytes`. The first need not, or a large one could never come. */
  readonly isBinding: boolean;
}

export const NO_RESERVATION: Reservation = { elements: 0, bytes: 0, isBinding: false };

export class ReplyWindow {
  #reserved = 0;
  #elementBytes = LEAST_ELEMENT_BYTES;

  /** Waiting calls go out from then on, so that the server has work while replies are read. */
  get isHalfFree(): boolean {
    return this.#reserved <= REPLY_BYTES / 2;
  }

  /** For a reply of `elements` at most. It gives undefined only while others are reserved. */
  reserve(elements = 0): Reservation | undefined {
    if (elements === 0) return NO_RESERVATION;
    const bytes = Math.min(Math.ceil(elements * this.#elementBytes), REPLY_BYTES);
    if (this.#reserved + bytes > REPLY_BYTES) return undefined;
    const isBinding = this.#reserved > 0;
    this.#reserved += bytes;
    return { elements, bytes, isBinding };
  }

  release({ elements, bytes }: Reservation, reply: unknown): void {
    if (elements === 0) return;
    this.#reserved -= bytes;
    const seen = Math.min(2 * bytesIn(reply) / elements, REPLY_BYTES);
    this.#elementBytes = Math.max(seen, DECAY * this.#elementBytes, LEAST_ELEMENT_BYTES);
  }
}

function bytesIn(reply: unknown): number {
  if (Array.isArray(reply)) return reply.reduce((sum, part) => sum + bytesIn(part), 0);
  return reply instanceof Uint8Array ? reply.length : 0;
}
