// What the scripts have in common. Each starts with a local for every key, named as in keys.ts.

import { createHash } from "node:crypto";
import { KEY_NAMES } from "./keys.ts";

/** The reply of `push` when the deque is closed, and of `pop` and `exchange` when it has run dry. */
export const FINISHED = -1;

export interface Script {
  readonly source: string;
  readonly sha: string;
  /** Running it twice does no harm, so it may be sent again when its reply is lost. */
  readonly repeatable: boolean;
  /** The command before it is wrong without it, so the server's script cache is not relied on. */
  readonly mustRun: boolean;
}

/** Only a script that `grows` the deque is refused by a full server, which can thus be drained. */
export function script(
  body: string,
  { repeatable = false, mustRun = false, grows = false } = {},
): Script {
  const source = `#!lua${grows ? "" : " flags=allow-oom"}
local call, ${KEY_NAMES.join(", ")} = redis.call, unpack(KEYS)
${body}`;
  return { source, sha: createHash("sha1").update(source).digest("hex"), repeatable, mustRun };
}

/** Checks that the deque is the one that was opened (ARGV[1]), and ends the leases that are due. */
export const PRELUDE = `
local version, eltType, cap, closed, watched, due =
  unpack(call('HMGET', meta, 'version', 'eltType', 'cap', 'closed', 'watched', 'due'))
if not version then
  return redis.error_reply('GONE the deque was destroyed, or the server lost its data')
elseif version .. ' ' .. eltType .. ' ' .. cap ~= ARGV[1] then
  return redis.error_reply('GONE the deque was replaced by one with other options')
end
cap, due = tonumber(cap), tonumber(due)

local time
local function now()
  time = time or call('TIME')
  return time[1] * 1000000 + time[2]
end

local function changed()
  if not watched then return end
  watched = false
  call('HDEL', meta, 'watched')
  call('XADD', signal, 'MAXLEN', '1', '*', 'changed', '1')
end

local restored
local function restore(token)
  restored = true
  local entry = call('HGET', held, token)
  local colon = string.find(entry, ':', 1, true)
  call('LPUSH', items, string.sub(entry, colon + 1))
  call('LPUSH', attempts, string.sub(entry, 1, colon - 1))
  call('HDEL', held, token)
  call('ZREM', leases, token)
  changed()
end

if due and due <= now() then
  for _, token in ipairs(call('ZRANGE', leases, now(), '-inf', 'BYSCORE', 'REV')) do
    restore(token)
  end
  due = tonumber(call('ZRANGE', leases, 0, 0, 'WITHSCORES')[2])
  if due then call('HSET', meta, 'due', due) else call('HDEL', meta, 'due') end
end
`;

export const ROOM = `
local function room()
  if closed then return 0 end
  if cap < 0 then return math.huge end
  return math.max(0, cap - call('LLEN', items) - call('ZCARD', leases))
end
`;

/** The reply for an empty deque. While a lease is out, its element may yet come back. */
export const NOTHING = `
local function nothing()
  return closed and call('EXISTS', leases) == 0 and ${FINISHED} or 0
end
`;

export const AFTER = `
local function after(milliseconds)
  local ends = now() + milliseconds * 1000
  if not due or ends < due then
    due = ends
    call('HSET', meta, 'due', due)
  end
  return ends
end
`;

export const IF_STILL_LEASED = `
local token = ARGV[2]
if not call('ZSCORE', leases, token) then return 0 end
`;

export function step(body: string, traits?: Parameters<typeof script>[1]): Script {
  return script(PRELUDE + body, traits);
}

export function query(body: string): Script {
  return step(body, { repeatable: true });
}
