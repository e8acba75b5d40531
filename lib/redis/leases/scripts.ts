// The scripts of leases and of the failed list, in the manner of ../storage/scripts.ts.

import { REPLY_BYTES } from "../connection/reply_window.ts";
import { AFTER, FIT, HELD, NOTHING, PAGE, query, ROOM, step } from "../storage/lua.ts";
import type { Page } from "../storage/pages.ts";

/** For a lease that got nothing, since the first element is to run alone: see work.ts. */
export const SUSPECT = -3;

export type AckAndLeaseReply = [
  /** The indices of the acks whose leases had ended. */
  late: number[],
  /** An element for each of the first leases. */
  elements: Page,
  /** The attempts of the first elements, or 0 for one that was set aside. The rest have 1. */
  attempts: number[],
  /** 0, FINISHED or SUSPECT, for the other leases, unless the page was full. */
  nothing: number,
];

const ABANDONED = "The lease ran out: the worker died, lost the server, or blocked its thread";
/** How many failed elements one script reads or retries. */
const FAILED_AT_ONCE = 1000;

/** It gives the entry, and its index. Stacks that have outlived their entries are dropped. */
const MOVE_TO_FAILED = `
local function moveToFailed(element, count, reason)
  local entry = string.format('%d:%d:', count, #reason) .. reason .. element
  local index = call('RPUSH', failed, entry) - 1
  if index == 0 then call('UNLINK', stacks) end
  return entry, index
end
`;

/**
 * A client that does not know `stacks` can take entries from `failed`, which moves the rest. The
 * digest keeps an entry from being given another's stack then.
 */
const STACKS = `
local function firstStack()
  return math.min(tonumber(string.match(call('HGET', stacks, 'first') or '', '^%d+$') or 0), 1e15)
end
local function digest(entry) return redis.sha1hex(string.sub(entry, 1, 1024)) end
`;

/** `name` starts with the end to which the element is to go. */
const DELAY = `${AFTER}
local function delay(name, milliseconds, element, count)
  check(leases, 'zset')
  check(held, 'hash')
  check(delayed, 'zset')
  local ends = after(milliseconds)
  call('ZADD', leases, ends, name)
  call('HSET', held, name, string.format('%d:', count) .. element)
  -- A client that does not know this key leaves in it what it has brought back.
  for _, stale in ipairs(call('ZRANGE', delayed, '-inf', now(), 'BYSCORE', 'LIMIT', 0, 10)) do
    call('ZREM', delayed, stale)
  end
  call('ZADD', delayed, ends, name)
end
`;

/**
 * Acknowledges some leases, and then makes others. (how many acks, how many leases, ...the tokens of
 * both, ...for each run of leases on equal terms: where it ends, milliseconds, the most attempts or
 * 0, and the attempt from which it refuses an element whose lease has run out, or 0) -> an
 * `AckAndLeaseReply`. An element with no attempt left moves to the failed list.
 *
 * A call from Lua, an argument and a value in the reply each cost about as much as the rest of a
 * job, so all that the jobs can share is said once.
 */
export const ackAndLease = step(`${NOTHING}${AFTER}${PAGE}${FIT}${MOVE_TO_FAILED}
local acks, wanted = tonumber(ARGV[2]), tonumber(ARGV[3])
local read, chunks, bytes = page(items, 0, wanted)
local elements = flatten(chunks)
local counts = #elements > 0 and call('LRANGE', attempts, 0, #elements - 1) or {}
check(leases, 'zset')
check(held, 'hash')
if #counts > 0 then check(failed, 'list') end
fit(bytes)

local late = {}
if acks > 0 then
  local removed = call('HDEL', held, unpack(ARGV, 4, acks + 3))
  if removed == acks then call('ZREM', leases, unpack(ARGV, 4, acks + 3)) end
  for i = 1, removed < acks and acks or 0 do
    if call('ZREM', leases, ARGV[i + 3]) == 0 or removed == 0 then late[#late + 1] = i - 1 end
  end
end

local ends, entries, n = {}, {}, 0
local terms, last, deadline, most, suspectFrom, refused = acks + wanted, 0
for i, element in ipairs(elements) do
  if i > last then
    terms = terms + 4
    last, deadline = tonumber(ARGV[terms]), after(ARGV[terms + 1])
    most, suspectFrom = tonumber(ARGV[terms + 2]), tonumber(ARGV[terms + 3])
  end
  local count = counts[i] and math.min(tonumber(string.match(counts[i], '^%d+$') or 0), 1e15)
  local lapsed = count and string.find(counts[i], '^0%d')
  if count and most > 0 and count >= most then
    moveToFailed(element, count, '${ABANDONED}')
    counts[i], elements[i] = 0, ''
  elseif lapsed and suspectFrom > 0 and count + 1 >= suspectFrom then
    for rest = #elements, i, -1 do elements[rest], counts[rest] = nil, nil end
    refused = true
    break
  else
    local token, head = ARGV[acks + 3 + i], '1:'
    if count then counts[i], head = count + 1, string.format(lapsed and '0%d:' or '%d:', count + 1) end
    n = n + 2
    -- The extra microseconds bring elements that were leased together back in their order.
    ends[n - 1], ends[n] = string.format('%d', deadline + i), token
    entries[n - 1], entries[n] = token, head .. element
  end
end
if n > 0 then
  call('ZADD', leases, unpack(ends))
  call('HSET', held, unpack(entries))
end
if #elements > 0 then call('LTRIM', items, #elements, -1) end
if #counts > 0 then call('LTRIM', attempts, #counts, -1) end
if acks + #elements > 0 then changed() end

if refused then return { late, { #elements, 0, { cmsgpack.pack(elements) } }, counts, ${SUSPECT} } end
if n < 2 * #elements then read[3] = { cmsgpack.pack(elements) } end
return { late, read, counts, #elements < wanted and read[2] == 0 and nothing() or 0 }`);

/** Reads the element of the token in ARGV[2]. The reply is 0 if it has ended. */
const IF_STILL_LEASED = `${HELD}
local token = ARGV[2]
local element, count, lapsed = readHeld(token)
if not element then return 0 end
check(leases, 'zset')
`;

/** (token, end, delay in milliseconds, 1 to take back the attempt or 0) -> 1 or 0. */
export const release = step(`${DELAY}${IF_STILL_LEASED}
count = math.max(0, count - ARGV[5])
if ARGV[4] ~= '0' then
  delay(ARGV[3] .. ':' .. token, ARGV[4], element, count)
else
  check(items, 'list')
  check(attempts, 'list')
  giveBack(ARGV[3], element, count, lapsed and ARGV[5] == '1')
end
endLease(token)
return 1`);

/** (token, delay in milliseconds, element) -> 1, or 0 if the deque is full or closed. */
export const addDelayed = step(
  `${ROOM}${DELAY}
if closed or room() == 0 then return 0 end
delay('back:' .. ARGV[2], ARGV[3], ARGV[4], 0)
changed()
return 1`,
  { grows: true },
);

/** (token, reason, stack or "") -> 1 or 0. */
export const fail = step(`${MOVE_TO_FAILED}${STACKS}${IF_STILL_LEASED}
check(stacks, 'hash')
local entry, index = moveToFailed(element, count, ARGV[3])
if ARGV[4] ~= '' then
  call('HSET', stacks, string.format('%d', firstStack() + index), digest(entry) .. ARGV[4])
end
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

/** (index) -> a page of the failed list from there, each entry followed by its stack or "". */
export const readFailed = query(`${PAGE}${STACKS}
local from = tonumber(ARGV[2])
local read, chunks = page(failed, from, ${FAILED_AT_ONCE})
local more = read[1] == ${FAILED_AT_ONCE} and 1 or read[2]
local first, texts, bytes = firstStack() + from, {}, 0
for i, entry in ipairs(flatten(chunks)) do
  local stored = call('HGET', stacks, string.format('%d', first + i - 1))
  local stack = stored and string.sub(stored, 1, 40) == digest(entry) and string.sub(stored, 41) or ''
  bytes = bytes + #entry + #stack
  if bytes > ${REPLY_BYTES} and i > 1 then more = 1 break end
  texts[2 * i - 1], texts[2 * i] = entry, stack
end
return { #texts, more, { cmsgpack.pack(texts) } }`);

/**
 * Moves the first failed elements to the back, while there is room. (how many at most) -> [how many
 * it moved, how many are left].
 */
export const retryFailed = step(`${PAGE}${ROOM}${STACKS}
local length, left, first = call('LLEN', items), call('LLEN', failed), firstStack()
local _, chunks = page(failed, 0, math.min(tonumber(ARGV[2]), room(), ${FAILED_AT_ONCE}))
local elements = flatten(chunks)
if #elements == 0 then return { 0, left } end
for i, entry in ipairs(elements) do
  local bytes, from = string.match(entry, '^%d+:(%d+):()')
  if bytes then elements[i] = string.sub(entry, from + math.min(tonumber(bytes), #entry)) end
end
if length == 0 then call('UNLINK', attempts) end
call('RPUSH', items, unpack(elements))
call('LTRIM', failed, #elements, -1)
if #elements == left then
  call('UNLINK', stacks)
else
  for i = 0, #elements - 1 do call('HDEL', stacks, string.format('%d', first + i)) end
  call('HSET', stacks, 'first', string.format('%d', first + #elements))
end
changed()
return { #elements, left - #elements }`);

/** -> how many it removed. */
export const clearFailed = step(
  `local n = call('LLEN', failed) call('UNLINK', failed, stacks) return n`,
);
