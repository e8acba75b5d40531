// The scripts of leases and of the failed list, in the manner of ../storage/scripts.ts.

import { AFTER, HELD, NOTHING, PAGE, query, ROOM, step } from "../storage/lua.ts";
import type { Page } from "../storage/pages.ts";

export type AckAndLeaseReply = [
  /** The indices of the acks whose leases had ended. */
  late: number[],
  /** An element for each of the first leases. */
  elements: Page,
  /** The attempts of the first elements, or 0 for one that was set aside. The rest have 1. */
  attempts: number[],
  /** 0 or FINISHED, for the other leases, unless the page was full. */
  nothing: number,
];

const ABANDONED = "The lease ran out: the worker died, lost the server, or blocked its thread";
const RETRIED_AT_ONCE = 1000;

const MOVE_TO_FAILED = `
local function moveToFailed(element, count, reason)
  call('RPUSH', failed, string.format('%d:%d:', count, #reason) .. reason .. element)
end
`;

/**
 * Acknowledges some leases, and then makes others. (how many acks, how many leases, ...the tokens of
 * both, ...for each run of leases on equal terms: where it ends, milliseconds, and the most attempts
 * or 0) -> an `AckAndLeaseReply`. An element with no attempt left is set aside.
 *
 * A call from Lua, an argument and a value in the reply each cost about as much as the rest of a
 * job, so all that the jobs can share is said once.
 */
export const ackAndLease = step(`${NOTHING}${AFTER}${PAGE}${MOVE_TO_FAILED}
local acks, wanted = tonumber(ARGV[2]), tonumber(ARGV[3])
local read, chunks = page(items, 0, wanted)
local elements = flatten(chunks)
local counts = #elements > 0 and call('LRANGE', attempts, 0, #elements - 1) or {}
check(leases, 'zset')
check(held, 'hash')
if #counts > 0 then check(failed, 'list') end

local late = {}
if acks > 0 then
  local removed = call('HDEL', held, unpack(ARGV, 4, acks + 3))
  if removed == acks then call('ZREM', leases, unpack(ARGV, 4, acks + 3)) end
  for i = 1, removed < acks and acks or 0 do
    if call('ZREM', leases, ARGV[i + 3]) == 0 or removed == 0 then late[#late + 1] = i - 1 end
  end
end

local ends, entries, n = {}, {}, 0
local terms, last, deadline, most = acks + wanted + 1, 0
for i, element in ipairs(elements) do
  if i > last then
    terms = terms + 3
    last, deadline, most = tonumber(ARGV[terms]), after(ARGV[terms + 1]), tonumber(ARGV[terms + 2])
  end
  local count = counts[i] and math.min(tonumber(string.match(counts[i], '^%d+$') or 0), 1e15)
  if count and most > 0 and count >= most then
    moveToFailed(element, count, '${ABANDONED}')
    counts[i], elements[i] = 0, ''
  else
    local token = ARGV[acks + 3 + i]
    if count then counts[i] = count + 1 end
    n = n + 2
    -- The extra microseconds bring elements that were leased together back in their order.
    ends[n - 1], ends[n] = string.format('%d', deadline + i), token
    entries[n - 1], entries[n] = token, (count and string.format('%d:', count + 1) or '1:') .. element
  end
end
if n > 0 then
  call('ZADD', leases, unpack(ends))
  call('HSET', held, unpack(entries))
end
if #elements > 0 then call('LTRIM', items, #elements, -1) end
if #counts > 0 then call('LTRIM', attempts, #counts, -1) end
if acks + #elements > 0 then changed() end

if n < 2 * #elements then read[3] = { cmsgpack.pack(elements) } end
return { late, read, counts, #elements < wanted and read[2] == 0 and nothing() or 0 }`);

/** Reads the element of the token in ARGV[2]. The reply is 0 if it has ended. */
const IF_STILL_LEASED = `${HELD}
local token = ARGV[2]
local element, count = readHeld(token)
if not element then return 0 end
check(leases, 'zset')
`;

/** (token, end, delay in milliseconds, 1 to take back the attempt or 0) -> 1 or 0. */
export const release = step(`${AFTER}${IF_STILL_LEASED}
count = math.max(0, count - ARGV[5])
if ARGV[4] ~= '0' then
  check(delayed, 'zset')
  local name, ends = ARGV[3] .. ':' .. token, after(ARGV[4])
  call('ZADD', leases, ends, name)
  call('HSET', held, name, string.format('%d:', count) .. element)
  -- A client that does not know this key leaves in it what it has brought back.
  for _, stale in ipairs(call('ZRANGE', delayed, '-inf', now(), 'BYSCORE', 'LIMIT', 0, 10)) do
    call('ZREM', delayed, stale)
  end
  call('ZADD', delayed, ends, name)
else
  check(items, 'list')
  check(attempts, 'list')
  if ARGV[3] == 'back' then pad() end
  giveBack(ARGV[3] == 'back' and 'RPUSH' or 'LPUSH', element, count)
end
endLease(token)
return 1`);

/** (token, reason) -> 1 or 0. */
export const fail = step(`${MOVE_TO_FAILED}${IF_STILL_LEASED}
moveToFailed(element, count, ARGV[3])
endLease(token)
return 1`);

/** (milliseconds, ...tokens) -> for each 1, or 0 if the lease had ended. */
export const extend = step(
  `${AFTER}
local replies = {}
for i = 3, #ARGV do
  local leased = call('ZSCORE', leases, ARGV[i])
  if leased then
    call('ZADD', leases, after(ARGV[2]) + i - 3, ARGV[i])
    changed()
  end
  replies[i - 2] = leased and 1 or 0
end
return replies`,
  { effect: "idempotent" },
);

/** -> [ready, leased, delayed, failed]. */
export const counts = query(`
local out = call('ZCARD', leases)
local waiting = math.min(out, call('ZCOUNT', delayed, now() + 1, '+inf'))
return { call('LLEN', items), out - waiting, waiting, call('LLEN', failed) }`);

/** (index) -> that page of the failed list. */
export const readFailed = query(`${PAGE} return page(failed, tonumber(ARGV[2]), math.huge)`);

/**
 * Moves the first failed elements to the back, while there is room. (how many at most) -> [how many
 * it moved, how many are left].
 */
export const retryFailed = step(`${PAGE}${ROOM}
local length, left = call('LLEN', items), call('LLEN', failed)
local _, chunks = page(failed, 0, math.min(tonumber(ARGV[2]), room(), ${RETRIED_AT_ONCE}))
local elements = flatten(chunks)
if #elements == 0 then return { 0, left } end
for i, entry in ipairs(elements) do
  local bytes, from = string.match(entry, '^%d+:(%d+):()')
  if bytes then elements[i] = string.sub(entry, from + math.min(tonumber(bytes), #entry)) end
end
if length == 0 then call('UNLINK', attempts) end
call('RPUSH', items, unpack(elements))
call('LTRIM', failed, #elements, -1)
changed()
return { #elements, left - #elements }`);

/** -> how many it removed. */
export const clearFailed = step(`local n = call('LLEN', failed) call('UNLINK', failed) return n`);
