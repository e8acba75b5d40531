// What the scripts have in common. Each starts with a local for every key, named as in keys.ts.
//
// Redis never rolls a script back, so none may fail after its first write. What could fail it:
//
//   a moving slot     Redis checks each call of a script, and refuses a key that has just been
//                     emptied. Every script declares the key `absent`, so while the slot moves
//                     Redis turns the whole script away.
//   memory, replicas  A script that starts with #!lua is checked for these once, before it runs.
//   a key's kind      A script reads or `check`s each key before it writes any. The signal is only
//                     a hint, so a failure to write it is ignored.
//   a missing key     It reads as empty, and every entry may be absent or damaged.
//   unpack            It gives at most 8,000 values, and no batch here comes near that.
//   an ACL            `open` checks each of COMMANDS.
//
// Some upkeep comes before a script's own step: mending `meta`, ending the leases that are due, and
// padding `attempts`. Each part is complete in itself and changes nothing that a caller can see. If more
// is left than one script should do, it ends with the error AGAIN, and `MasterConnection` sends it again.
// The scripts that were sent behind it must not run first. So it records the time of this halt in
// `meta`, and a script that was sent behind another is turned away, with that time, unless its
// sender has already heard of it. A script also halts if its reply would be too large to share the
// connection with others: see ../connection/reply_window.ts.

import { createHash } from "../../runtime/server_side.ts";
import type { Effect } from "../connection/master_connection.ts";
import { REPLY_BYTES } from "../connection/reply_window.ts";
import { KEY_KINDS } from "./keys.ts";

/** The reply of `push` when the deque is closed, and of `pop` and `ackAndLease` when it has run dry. */
export const FINISHED = -1;

/** How many ended leases, and how many of their bytes, one script brings back. */
const RESTORED_LEASES = 500;
const RESTORED_BYTES = 8 << 20;
/** How many entries one script adds to `attempts`, a thousand at a time. */
const PADDING = 50_000;

/** Each command that a deque needs, with a count of arguments that it takes. */
export const COMMANDS = `MULTI = 0, EXEC = 0, TIME = 0, TYPE = 1, EXISTS = 1, UNLINK = 1, COPY = 2,
  PEXPIRE = 2, PEXPIREAT = 2, PEXPIRETIME = 1, HGET = 2, HMGET = 2, HSET = 3, HDEL = 2, HLEN = 1,
  HRANDFIELD = 2, LLEN = 1, LINDEX = 2, LPOS = 2, LPOP = 1, RPOP = 1, LPUSH = 2, LPUSHX = 2,
  RPUSH = 2, LRANGE = 3, LTRIM = 3, XADD = 4, XREVRANGE = 3, ZADD = 3, ZCARD = 1, ZCOUNT = 3,
  ZRANGE = 3, ZREM = 2, ZSCORE = 2`;

export interface Script {
  readonly source: string;
  readonly sha: string;
  /** Unless it is cumulative, the script is sent again when its reply is lost. */
  readonly effect: Effect;
}

interface Traits {
  effect?: Effect;
  /** Only a script that grows the deque is refused by a full server, which can thus be drained. */
  grows?: boolean;
}

export function script(body: string, traits: Traits = {}): Script {
  const { effect = "cumulative", grows = false } = traits;
  const source = `#!lua${grows ? "" : " flags=allow-oom"}
local call, ${Object.keys(KEY_KINDS).join(", ")} = redis.call, unpack(KEYS)
local function refuse(message) error({ err = message }) end
local function check(key, wanted)
  local kind = call('TYPE', key).ok
  if kind == 'none' or kind == wanted then return kind == wanted end
  refuse('WRONGTYPE the key ' .. key .. ' holds a ' .. kind .. ' that is not part of a deque')
end
${body}`;
  return { source, sha: createHash("sha1").update(source).digest("hex"), effect };
}

export const CHECK_ALL = Object.entries(KEY_KINDS)
  .map(([key, kind]) => `check(${key}, '${kind}')`).join(" ");

/**
 * A second record that the deque is closed, for when `meta` is lost: a consumer group of `signal`.
 * It needs no key of its own, so every release's `destroy` removes it. A failure is ignored.
 */
export const MARK_CLOSED = `redis.pcall('XGROUP', 'CREATE', signal, 'closed', '$', 'MKSTREAM')`;
export const RECALL_CLOSED = `
if redis.pcall('XINFO', 'GROUPS', signal)[1] then call('HSET', meta, 'closed', '1') end`;

/**
 * Follows a read of `halted`. ARGV[1] is the deque's signature, the halt that was heard of, and the
 * bytes that the reply may have, with `@` between them. The last two can be empty.
 */
export const CHECK_HALT = `
local signature, heard, allowed = string.match(ARGV[1], '(.*)@(.*)@(.*)')
if heard ~= '' then
  halted = type(halted) == 'string' and string.match(halted, '^%d+$') or '0'
  if heard ~= halted then refuse('AGAIN ' .. halted) end
end`;

/**
 * Reads `meta`, and checks by ARGV[1] that the deque is the one that was opened, and that the sender
 * knows of its last halt. If `meta` alone is lost, it is written again. `pushed` counts the elements
 * that are no sign of a deque.
 */
export const settings = (pushed = "0") => `
local version, eltType, cap, closed, watched, due, expires, halted = unpack(
  call('HMGET', meta, 'version', 'eltType', 'cap', 'closed', 'watched', 'due', 'expires', 'halted'))
${CHECK_HALT}
if not (version and eltType and cap) then
  if call('EXISTS', leases, held) == 0 and call('LLEN', items) <= ${pushed} then
    refuse('GONE the deque was destroyed, or the server lost its data')
  end
  ${CHECK_ALL}
  version, eltType, cap = string.match(signature, '(%S+) (%S+) (%S+)')
  due, watched = 0, true
  call('HSET', meta, 'version', version, 'eltType', eltType, 'cap', cap, 'due', due)
  ${RECALL_CLOSED}
  closed = call('HGET', meta, 'closed')
elseif version .. ' ' .. eltType .. ' ' .. cap ~= signature then
  refuse('GONE the deque was replaced by one with other options')
end
cap, due = tonumber(cap), due and (tonumber(due) or 0)

local function changed()
  if not watched then return end
  watched = false
  call('HDEL', meta, 'watched')
  redis.pcall('XADD', signal, 'MAXLEN', '1', '*', 'changed', '1')
end
`;

/**
 * A key loses its expiry when it is emptied, so each step that can make one sets it again. If `meta`
 * has just ended, its time is -2, which ends the others too.
 */
export const KEEP_EXPIRY = `
if expires then
  local ends = call('PEXPIRETIME', meta)
  for i = 2, ends ~= -1 and ${Object.keys(KEY_KINDS).length - 1} or 0 do
    call('PEXPIREAT', KEYS[i], ends)
  end
end
`;

const NOW = `
local time
local function now()
  time = time or call('TIME')
  return time[1] * 1000000 + time[2]
end
`;

const HALT = `
local function halt()
  halted = string.format('%.0f', now())
  call('HSET', meta, 'halted', halted)
  refuse('AGAIN ' .. halted)
end
`;

/** Comes before the first write of a script whose call can have a binding reservation. */
export const FIT = `
local function fit(bytes)
  if allowed ~= '' and bytes > tonumber(allowed) then halt() end
end
`;

/**
 * Taking elements out of `held`. `lapsed` is the mark of a lease that ran out, as in keys.ts.
 * `giveBack` can halt, before it has changed anything that a caller can see.
 */
export const HELD = `
local function readHeld(token)
  local entry = call('HGET', held, token)
  if not entry then return end
  local count, from = string.match(entry, '^(%d+):()')
  local lapsed = count and string.find(count, '^0%d')
  return string.sub(entry, from or 1), math.min(tonumber(count or 0), 1e15), lapsed
end

local function endLease(token)
  call('HDEL', held, token)
  call('ZREM', leases, token)
  changed()
end

local function pad()
  local length, zeros = call('LLEN', items), {}
  local gap = length - call('LLEN', attempts)
  if gap < 0 then call('LTRIM', attempts, length == 0 and 1 or 0, math.max(length - 1, 0)) end
  for i = 1, math.min(gap, 1000) do zeros[i] = '0' end
  for done = 0, math.min(gap, ${PADDING}) - 1, 1000 do
    call('RPUSH', attempts, unpack(zeros, 1, math.min(gap - done, 1000)))
  end
  if gap > ${PADDING} then halt() end
end

local function giveBack(side, element, count, lapsed)
  if side == 'back' and count == 0 then
    if call('RPUSH', items, element) == 1 then call('UNLINK', attempts) end
    return
  end
  if side == 'back' then pad() end
  call(side == 'back' and 'RPUSH' or 'LPUSH', items, element)
  call(side == 'back' and 'RPUSH' or 'LPUSH', attempts, string.format(lapsed and '0%d' or '%d', count))
end
`;

/**
 * What was due first comes to be nearer the front, however many scripts that takes. So the elements
 * for the back go first, earliest first, and then those for the front, latest first.
 */
const RESTORE = `
if due and due <= now() then
  ${CHECK_ALL}
  ${HELD}
  local orphans = call('HLEN', held) > call('ZCARD', leases)
  for _, token in ipairs(orphans and call('HRANDFIELD', held, ${RESTORED_LEASES}) or {}) do
    call('ZADD', leases, 'NX', 0, token)
  end
  local left, bytes = ${RESTORED_LEASES}, 0
  local function restore(tokens, onlySide)
    for _, token in ipairs(tokens) do
      if bytes > ${RESTORED_BYTES} then return end
      local side = string.match(token, '^(%a+):')
      if side == onlySide or not onlySide then
        local element, count = readHeld(token)
        if element then giveBack(side, element, count, not side) end
        endLease(token)
        bytes = bytes + #(element or '')
      end
      call('ZREM', delayed, token)
      left = left - 1
    end
  end
  restore(call('ZRANGE', delayed, '-inf', now(), 'BYSCORE', 'LIMIT', 0, left), 'back')
  restore(call('ZRANGE', leases, now(), '-inf', 'BYSCORE', 'REV', 'LIMIT', 0, left))
  due = tonumber(call('ZRANGE', leases, 0, 0, 'WITHSCORES')[2])
  local unfinished = due and due <= now()
  if call('HLEN', held) > call('ZCARD', leases) then due = 0 end
  due = due and math.max(0, math.min(due, 2 ^ 53))
  if due then call('HSET', meta, 'due', due) else call('HDEL', meta, 'due') end
  ${KEEP_EXPIRY}
  if unfinished then halt() end
end
`;

export const ROOM = `
local function room()
  if cap < 0 then return math.huge end
  return math.max(0, cap - call('LLEN', items) - call('ZCARD', leases))
end
`;

/** The reply for an empty deque. While a lease is out, its element may yet come back. */
export const NOTHING = `
local function nothing()
  return closed and call('EXISTS', leases, held) == 0 and ${FINISHED} or 0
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

/**
 * `page` reads up to `count` entries of a list from index `from`: as many as fit one reply, but at
 * least one. It gives them as pages.ts reads them, in chunks for `flatten`, and their bytes. A chunk is sized by
 * the entries before it, since entries may be huge, and Lua is too slow to look at each.
 */
export const PAGE = `
local function page(key, from, count, limit)
  limit = limit or ${REPLY_BYTES}
  local packed, chunks, n, bytes, size, more = {}, {}, 0, 0, 1, 0
  while n < count do
    size = math.min(size, count - n)
    local chunk = call('LRANGE', key, from + n, from + n + size - 1)
    if #chunk == 0 then break end
    local part = cmsgpack.pack(chunk)
    if bytes + #part > limit and n > 0 then more = 1 break end
    bytes = bytes + #part
    n, packed[#packed + 1], chunks[#chunks + 1] = n + #chunk, part, chunk
    if #chunk < size then break end
    size = math.max(1, math.min(32 * n, math.floor((limit - bytes) * n / bytes)))
  end
  return { n, more, packed }, chunks, bytes
end

local function flatten(chunks)
  local entries = {}
  for _, chunk in ipairs(chunks) do
    for _, entry in ipairs(chunk) do entries[#entries + 1] = entry end
  end
  return entries
end
`;

/** A script on an open deque, in which every lease that is due has ended. */
export function step(body: string, traits?: Traits): Script {
  const reply = `local reply = (function() ${body} end)()`;
  return script(`${settings()}${NOW}${HALT}${RESTORE}${reply}${KEEP_EXPIRY}return reply`, traits);
}

export function query(body: string): Script {
  return step(body, { effect: "none" });
}
