// The programs of a group that are waiting for servers, and the servers that have had to pass one
// over. Programs take turns by it, so that no two each hold a part of what both need.
//
// It is the one key that machines with different secrets share, so that each can report the other.
// Its entries are therefore not signed: they order and explain, and let nobody in.

import { script } from "../storage/lua.ts";
import { Store } from "../storage/store.ts";
import { inboxName } from "./messaging/inbox.ts";
import type { GroupAccess } from "./messaging/messenger.ts";
import { SERVER_TIMEOUT_MS, TICK_MS } from "./messaging/timing.ts";

/** An entry that is not written again ends soon, so a program that has died holds up no other. */
const ENTRY_MS = 2 * TICK_MS;

export interface Entry {
  readonly role: "program" | "server";
  /** That of its secret. */
  readonly fingerprint: string;
  readonly hostname: string;
  /** A program's turn comes before that of any with a greater ticket. */
  readonly ticket: string;
}

/** (entry or "", milliseconds that it lasts) -> the entries. The extra key scores them by their end. */
const update = script(
  `
local key, time = KEYS[#KEYS], call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
if ARGV[2] ~= '' then
  call('ZADD', key, now + ARGV[3], ARGV[2])
  call('PEXPIRE', key, ${ENTRY_MS})
end
for _, ended in ipairs(call('ZRANGE', key, '-inf', now, 'BYSCORE')) do call('ZREM', key, ended) end
return call('ZRANGE', key, 0, -1)`,
  { effect: "none" },
);

export class WaitingList {
  readonly #store: Store;

  /** It connects when it is first used. */
  constructor({ endpoint, keyring }: GroupAccess) {
    this.#store = new Store(endpoint, inboxName(keyring.group, "waiting"), SERVER_TIMEOUT_MS);
  }

  read(): Promise<Entry[]> {
    return this.#update("", 0);
  }

  /** Adds or renews `entry`, and gives all. */
  write(entry: Entry): Promise<Entry[]> {
    return this.#update(JSON.stringify(entry), ENTRY_MS);
  }

  /** It would end in any case, so a failure does not matter. */
  async remove(entry: Entry): Promise<void> {
    await this.#update(JSON.stringify(entry), 0).catch(() => {});
  }

  disconnect(): Promise<void> {
    return this.#store.disconnect();
  }

  async #update(entry: string, ms: number): Promise<Entry[]> {
    const action = "look for the group's machines", options = { extraKey: "entries" };
    const texts = await this.#store.run<unknown[]>(action, update, [entry, `${ms}`], options);
    return texts.flatMap((text) => readEntry(String(text)) ?? []);
  }
}

function readEntry(text: string): Entry | undefined {
  try {
    const { role, fingerprint, hostname, ticket } = JSON.parse(text);
    const entry = { role, fingerprint, hostname, ticket };
    return Object.values(entry).every((field) => typeof field === "string") ? entry : undefined;
  } catch {
    return undefined;
  }
}
