// How servers and programs find each other. A program puts an invitation in the group's lobby for
// each server that it needs, and a server that takes one sends an offer to the program's inbox.
// Both are JSON, and keep this form in every version, so that a difference can be reported.
//
// An invitation lets no code in. A server runs only what is sealed for the address in its offer,
// which it has just made up, so nothing that was recorded earlier can be played to it.

import type { Buffer } from "../../runtime/server_side.ts";
import type { Profile } from "./jobs/messages.ts";
import { Inbox, inboxName } from "./post/inbox.ts";
import type { Venue } from "./post/post.ts";
import type { Seal } from "./post/seal.ts";

/** That of deno.json. */
export const VERSION = "0.1.0";
export const LIBRARY_URL: string = import.meta.url?.replace(/lib\/redis\/locales\/[^/]*$/, "");

export interface Invitation {
  /** The program's address. */
  readonly run: string;
  readonly hostname: string;
  readonly leaseMs: number;
}

export interface Offer extends Profile {
  readonly version: string;
  readonly library: string;
}

export function lobbyOf({ endpoint, keyring }: Venue, leaseMs: number): Inbox {
  return new Inbox(endpoint, inboxName(keyring.group, `lobby-${keyring.fingerprint}`), leaseMs);
}

export function sealNote(seal: Seal, note: Invitation | Offer): Buffer {
  return seal.close(new TextEncoder().encode(JSON.stringify(note)));
}

/** Only for content whose seal has been checked. */
export function readNote<Note extends Invitation | Offer>(content: Buffer): Note {
  return JSON.parse(content.toString());
}
