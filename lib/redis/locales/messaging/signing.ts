// Authentication. Whatever is put in Redis is signed with an HMAC, under a key that is derived from
// the secret for one group, session, recipient and purpose, and is good for nothing else.

import { toHex } from "../../../internal/hex.ts";
import { Buffer, createHmac, timingSafeEqual } from "../../../runtime/server_side.ts";

export const TAG_BYTES = 32;
const FINGERPRINT_BYTES = 8;
/** Anyone who reads Redis can try secrets against a signature, so each try is made slow. */
const STRETCHING = 100_000;
export const ADDRESS_BYTES = 16;

/** An "invitation" calls servers to a session, and an "offer" answers it. All after that is a "packet". */
export type Purpose = "invitation" | "offer" | "packet";

/** Names one machine in one session. It is random, so nothing that was signed before it is for it. */
export function newAddress(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(ADDRESS_BYTES)));
}

function labelOf(...parts: string[]): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(JSON.stringify(["cloister locales", ...parts]));
}

function hmac(key: Uint8Array, content: Uint8Array): Buffer {
  return createHmac("sha256", key).update(content).digest();
}

/** It is synchronous, since WebCrypto would take a trip to another thread for each message. */
export class Signer {
  readonly #key: Uint8Array;

  constructor(key: Uint8Array) {
    this.#key = key;
  }

  sign(content: Uint8Array): Buffer {
    return Buffer.concat([hmac(this.#key, content), content]);
  }

  /** The content, or undefined if `signed` is anything but what `sign` gave under this key. */
  verify(signed: Uint8Array): Buffer | undefined {
    if (signed.length < TAG_BYTES) return undefined;
    const bytes = Buffer.from(signed.buffer, signed.byteOffset, signed.length);
    const tag = bytes.subarray(0, TAG_BYTES), content = bytes.subarray(TAG_BYTES);
    return timingSafeEqual(tag, hmac(this.#key, content)) ? content : undefined;
  }
}

/** The keys of one group. It does not keep the secret. */
export class Keyring {
  readonly #root: Uint8Array;
  /** Differs with the secret, so that a server with another one cannot use up invitations. */
  readonly fingerprint: string;

  private constructor(readonly group: string, root: Uint8Array) {
    this.#root = root;
    this.fingerprint = hmac(root, labelOf("fingerprint")).toString("hex", 0, FINGERPRINT_BYTES);
  }

  static async derive(group: string, secret: string): Promise<Keyring> {
    const { subtle } = crypto, hash = "SHA-256";
    const text = await subtle.importKey("raw", labelOf(secret), "PBKDF2", false, ["deriveBits"]);
    const stretch = { name: "PBKDF2", hash, salt: labelOf(group), iterations: STRETCHING };
    return new Keyring(group, new Uint8Array(await subtle.deriveBits(stretch, text, 256)));
  }

  /** An invitation is for no session or recipient in particular. */
  signer(purpose: Purpose, program = "", recipient = ""): Signer {
    return new Signer(hmac(this.#root, labelOf(this.group, purpose, program, recipient)));
  }
}
