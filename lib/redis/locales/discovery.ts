// How servers and programs find each other. A program puts an invitation in the group's discovery
// queue for each server that it needs, and a server that takes one sends an offer to the program's
// inbox. Both are JSON, and keep this form in every version, so that a difference can be reported.
//
// An invitation lets no code in. A server runs only what is signed for the address in its offer,
// which it has just made up, so nothing that was recorded earlier can be played to it.

import type { Buffer } from "../../runtime/server_side.ts";
import type { Profile } from "./remote/messages.ts";
import { Inbox, inboxName } from "./messaging/inbox.ts";
import type { GroupAccess } from "./messaging/messenger.ts";
import type { Signer } from "./messaging/signing.ts";

/** That of deno.json. */
const RELEASE = "0.1.0";
/** Raise it with any change to what machines send each other: packets, messages, plans or parcels. */
const PROTOCOL = 2;
/** Machines work together only if this is equal. The first protocol went by the release alone. */
export const VERSION = `${RELEASE} (protocol ${PROTOCOL})`;
export const LIBRARY_URL: string = import.meta.url?.replace(/lib\/redis\/locales\/[^/]*$/, "");

export interface Invitation {
  /** The program's address. */
  /** The program's address. Servers of every release read it by this name. */
  readonly run: string;
  readonly hostname: string;
  readonly leaseMs: number;
  /** The first protocol has none. */
  readonly version?: string;
}

export interface Offer extends Profile {
  readonly version: string;
  readonly library: string;
}

export function discoveryQueueOf({ endpoint, keyring }: GroupAccess, leaseMs: number): Inbox {
  return new Inbox(endpoint, inboxName(keyring.group, `lobby-${keyring.fingerprint}`), leaseMs);
}

export function signDiscovery(signer: Signer, message: Invitation | Offer): Buffer {
  return signer.sign(new TextEncoder().encode(JSON.stringify(message)));
}

/** Only for content whose signature has been checked. */
export function readDiscovery<Message extends Invitation | Offer>(content: Buffer): Message {
  return JSON.parse(content.toString());
}
