// Every step on a deque is atomic: one Lua script, or a transaction of a script and a list command,
// since many elements pass through Lua several times slower. A comment gives a script's arguments,
// which follow the deque's signature in ARGV, and its reply.
//
// Leased elements count against the cap, so there is always room for them to come back. Waiters
// block on `signal`, never on `items`: a wait that is abandoned has therefore removed nothing.

import {
  AFTER,
  FINISHED,
  IF_STILL_LEASED,
  NOTHING,
  PRELUDE,
  query,
  ROOM,
  script,
  step,
} from "./lua.ts";

/** (eltType, cap) for a new deque, after the version alone -> all three, as stored. */
export const open = script(
  `
-- A step that an ACL stopped halfway could lose elements. The numbers are counts of arguments.
for command, count in pairs({
  MULTI = 0, EXEC = 0, TIME = 0, EXISTS = 1, UNLINK = 1, XADD = 4, HGET = 2, HSET = 3, HDEL = 2,
  LLEN = 1, LPOP = 1, RPOP = 1, LPUSH = 2, LPUSHX = 2, RPUSH = 2, LRANGE = 3, LTRIM = 3,
  ZADD = 3, ZCARD = 1, ZRANGE = 3, ZREM = 2,
}) do
  if not redis.acl_check_cmd(command, unpack(KEYS, 1, count)) then
    return redis.error_reply('NOPERM a deque needs the command ' .. command)
  end
end
local version = call('TYPE', meta).ok == 'hash' and call('HGET', meta, 'version')
if version and version ~= ARGV[1] then return { version } end
for i, wanted in ipairs({ 'hash', 'list', 'list', 'zset', 'hash', 'stream' }) do
  local kind = call('TYPE', KEYS[i]).ok
  if kind ~= 'none' and (kind ~= wanted or not version) then
    return redis.error_reply('WRONGTYPE the key ' .. KEYS[i] .. ' holds a ' .. kind ..
      ' that is not part of a deque')
  end
end
if not version then call('HSET', meta, 'version', ARGV[1], 'eltType', ARGV[2], 'cap', ARGV[3]) end
return call('HMGET', meta, 'version', 'eltType', 'cap')`,
  { repeatable: true },
);

export const destroy = script(`return call('UNLINK', unpack(KEYS))`);

/** (end, element) -> 1, 0 or FINISHED. */
export const push = step(
  `${ROOM}
if closed then return ${FINISHED} end
if room() == 0 then return 0 end
if ARGV[2] == 'front' then
  call('LPUSH', items, ARGV[3])
  call('LPUSHX', attempts, '0')
else
  call('RPUSH', items, ARGV[3])
end
changed()
return 1`,
  { grows: true },
);

/**
 * Follows an RPUSH in a transaction, and takes back what should not have gone in.
 * (how many were pushed) -> how many stay.
 */
export const keepPushed = script(
  `
local pushed = tonumber(ARGV[2])
local function allowed()
  ${PRELUDE}
  local excess = cap < 0 and 0 or call('LLEN', items) + call('ZCARD', leases) - cap
  if closed or excess >= pushed then return 0 end
  changed()
  return pushed - math.max(excess, 0)
end
local reply = allowed()
local excess = pushed - (tonumber(reply) or 0)
if excess > 0 then call('LTRIM', items, 0, -excess - 1) end
return reply`,
  { mustRun: true },
);

/** (end) -> an element, 0 or FINISHED. */
export const pop = step(`${NOTHING}
local element = call(ARGV[2] == 'front' and 'LPOP' or 'RPOP', items)
if not element then return nothing() end
if ARGV[2] == 'front' then
  call('LPOP', attempts)
elseif call('LLEN', attempts) > call('LLEN', items) then
  call('RPOP', attempts)
end
changed()
return element`);

/**
 * Follows an LRANGE of the first elements in a transaction, and removes them. (count) -> 0, or the
 * elements that it removed instead, if ended leases have just come back in front of those.
 */
export const dropRead = step(`
local reply = 0
if restored then reply = call('LPOP', items, ARGV[2]) else call('LTRIM', items, ARGV[2], -1) end
call('LTRIM', attempts, ARGV[2], -1)
changed()
return reply`);

/** The transaction of `dropRead` as one script. (count) -> [elements, 0]. */
export const popMany = step(`
local elements = call('LPOP', items, ARGV[2]) or {}
call('LTRIM', attempts, ARGV[2], -1)
changed()
return { elements, 0 }`);

/** -> [the size, the elements]. */
export const readAll = query(`return { call('LLEN', items), call('LRANGE', items, 0, -1) }`);

/** (index) -> an element, or 0. */
export const peek = query(`return call('LINDEX', items, ARGV[2]) or 0`);

/** (element) -> 1 or 0. */
export const contains = query(`return call('LPOS', items, ARGV[2]) and 1 or 0`);

export const size = query(`return call('LLEN', items)`);

/** -> how many more elements it would take, or -1 for any number. */
export const room = query(`${ROOM} return room() == math.huge and -1 or room()`);

export const isClosed = query(`return closed and 1 or 0`);

export const clear = step(`call('UNLINK', items, attempts, leases, held) changed()`);

export const close = step(`call('HSET', meta, 'closed', '1') changed()`);

/**
 * Acknowledges some leases, and then makes others. (how many acks, ...their tokens, ...a token and
 * milliseconds for each lease) -> 1 or 0 for each ack, then [attempts, element], 0 or FINISHED for
 * each lease.
 */
export const exchange = step(`${NOTHING}${AFTER}
local replies, acks = {}, tonumber(ARGV[2])
if acks > 0 then
  for i = 1, acks do replies[i] = call('HDEL', held, ARGV[i + 2]) end
  if call('ZREM', leases, unpack(ARGV, 3, acks + 2)) > 0 then changed() end
end

local wanted = (#ARGV - 2 - acks) / 2
local elements = wanted > 0 and call('LPOP', items, tostring(wanted)) or {}
if #elements > 0 then
  local counts = call('LPOP', attempts, tostring(#elements)) or {}
  local ends, entries = {}, {}
  for i, element in ipairs(elements) do
    local token, count = ARGV[acks + 2 * i + 1], (counts[i] or 0) + 1
    -- The extra microseconds bring elements that were leased together back in their order.
    ends[2 * i - 1], ends[2 * i] = string.format('%d', after(ARGV[acks + 2 * i + 2]) + i), token
    entries[2 * i - 1], entries[2 * i] = token, string.format('%d:', count) .. element
    replies[acks + i] = { count, element }
  end
  call('ZADD', leases, unpack(ends))
  call('HSET', held, unpack(entries))
  changed()
end
for i = #elements + 1, wanted do replies[acks + i] = nothing() end
return replies`);

/** (token) -> 1, or 0 if the lease had ended. */
export const release = step(`${IF_STILL_LEASED} restore(token) return 1`);

/** (token, milliseconds) -> as `release`. */
export const extend = step(`${AFTER}${IF_STILL_LEASED}
call('ZADD', leases, after(ARGV[3]), token)
changed()
return 1`);

/**
 * Asks for a signal at the next change. -> [whether a take would end its wait, whether a put would,
 * milliseconds until a lease may end or -1, the id of the last signal].
 */
export const watch = query(`${ROOM}${NOTHING}
if not watched then call('HSET', meta, 'watched', '1') end
local last = call('XREVRANGE', signal, '+', '-', 'COUNT', '1')[1]
return {
  (call('LLEN', items) > 0 or nothing() == ${FINISHED}) and 1 or 0,
  (closed or room() > 0) and 1 or 0,
  due and math.max(1, math.ceil((due - now()) / 1000)) or -1,
  last and last[1] or '0',
}`);
