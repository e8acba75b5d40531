// Authentication. Whatever is put in Redis is sealed with an HMAC, under a key that is derived from
// the secret for one group, run, recipient and purpose, and is good for nothing else.

import { toHex } from "../../../internal/hex.ts";
import { Buffer } from "../../../runtime/server_side.ts";

const TAG_BYTES = 32;
/** Anyone who reads Redis can try secrets against a seal, so each try is made slow. */
const STRETCHING = 100_000;
export const ADDRESS_BYTES = 16;

export type Bytes = Uint8Array<ArrayBuffer>;

/** An "invitation" calls servers to a run, and an "offer" answers it. All after that is "mail". */
export type Purpose = "invitation" | "offer" | "mail";

/** Names one machine in one run. It is random, so nothing that was sealed before it is for it. */
export function newAddress(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(ADDRESS_BYTES)));
}

function labelOf(...parts: string[]): Bytes {
  return new TextEncoder().encode(JSON.stringify(["cloister locales", ...parts]));
}

export class Seal {
  readonly #key: Promise<CryptoKey>;

  constructor(key: Promise<CryptoKey>) {
    this.#key = key;
  }

  async close(content: Bytes): Promise<Buffer> {
    const tag = await crypto.subtle.sign("HMAC", await this.#key, content);
    return Buffer.concat([new Uint8Array(tag), content]);
  }

  /** The content, or undefined if `sealed` is anything but what `close` gave under this key. */
  async open(sealed: Uint8Array): Promise<Buffer | undefined> {
    if (sealed.length < TAG_BYTES) return undefined;
    const bytes = Buffer.from(sealed.buffer as ArrayBuffer, sealed.byteOffset, sealed.length);
    const tag = bytes.subarray(0, TAG_BYTES), content = bytes.subarray(TAG_BYTES);
    return await crypto.subtle.verify("HMAC", await this.#key, tag, content) ? content : undefined;
  }
}

/** The keys of one group. It does not keep the secret, and no key can be exported from it. */
export class Keyring {
  readonly #root: CryptoKey;
  /** Differs with the secret, so that a server with another one cannot use up invitations. */
  readonly fingerprint: string;

  private constructor(readonly group: string, root: CryptoKey, fingerprint: string) {
    this.#root = root;
    this.fingerprint = fingerprint;
  }

  static async derive(group: string, secret: string): Promise<Keyring> {
    const { subtle } = crypto, hash = "SHA-256";
    const text = await subtle.importKey("raw", labelOf(secret), "PBKDF2", false, ["deriveBits"]);
    const stretch = { name: "PBKDF2", hash, salt: labelOf(group), iterations: STRETCHING };
    const bits = await subtle.deriveBits(stretch, text, 256);
    const root = await subtle.importKey("raw", bits, "HKDF", false, ["deriveBits", "deriveKey"]);
    const print = await subtle.deriveBits(expansion(labelOf("fingerprint")), root, 64);
    return new Keyring(group, root, toHex(new Uint8Array(print)));
  }

  /** An invitation is for no run or recipient in particular. */
  seal(purpose: Purpose, run = "", recipient = ""): Seal {
    const from = expansion(labelOf(this.group, purpose, run, recipient));
    const kind = { name: "HMAC", hash: "SHA-256", length: 256 };
    return new Seal(crypto.subtle.deriveKey(from, this.#root, kind, false, ["sign", "verify"]));
  }
}

function expansion(info: Bytes): HkdfParams {
  return { name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info };
}
