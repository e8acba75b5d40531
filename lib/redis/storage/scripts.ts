// Every step on a deque is atomic: one Lua script, or a transaction of an RPUSH and a script, since
// many arguments pass through Lua several times slower. A comment gives a script's arguments, which
// follow the deque's signature in ARGV, and its reply. lua.ts has the rules that each must keep.
//
// Leased elements count against the cap, so there is always room for them to come back. Waiters
// block on `signal`, never on `items`: a wait that is abandoned has therefore removed nothing.

import { FORMAT_VERSION } from "./keys.ts";
import {
  CHECK_ALL,
  CHECK_HALT,
  COMMANDS,
  FINISHED,
  FIT,
  KEEP_EXPIRY,
  MARK_CLOSED,
  NOTHING,
  PAGE,
  query,
  RECALL_CLOSED,
  ROOM,
  script,
  settings,
  step,
} from "./lua.ts";

/** How long a copy of a long deque outlives the last read of it. */
const SNAPSHOT_MS = 60_000;

/**
 * (eltType, cap, whether the caller chose that eltType) for a new deque -> the version, eltType, cap
 * and last halt, as stored.
 */
export const open = script(
  `
local faults = {}
for command, count in pairs({ ${COMMANDS} }) do
  local exists, isAllowed = pcall(redis.acl_check_cmd, command, unpack(KEYS, 1, count))
  if not (exists and isAllowed) then
    faults[#faults + 1] = 'the command ' .. command .. ', which ' ..
      (exists and 'the ACL denies this user' or 'the server has renamed or disabled')
  end
end
table.sort(faults)
if faults[1] then refuse('NOPERM a deque needs ' .. table.concat(faults, '; and ')) end
local version = check(meta, 'hash') and call('HGET', meta, 'version')
if version and version ~= '${FORMAT_VERSION}' then return { version } end
${CHECK_ALL}
if not version then
  local remains = call('EXISTS', items, leases, held) > 0
  if remains and ARGV[4] ~= 'true' then
    refuse('WRONGTYPE the key ' .. meta .. ' is missing, so the elements beside it are not part ' ..
      'of a deque; open it with their eltType to take them over')
  end
  call('HSET', meta, 'version', '${FORMAT_VERSION}', 'eltType', ARGV[2], 'cap', ARGV[3])
  if remains then call('HSET', meta, 'due', 0) else call('UNLINK', attempts, delayed, signal) end
  ${RECALL_CLOSED}
end
return call('HMGET', meta, 'version', 'eltType', 'cap', 'halted')`,
  { effect: "none" },
);

/** It works whatever has become of the keys. */
export const destroy = script(`
local halted = redis.pcall('HGET', meta, 'halted')
${CHECK_HALT}
return call('UNLINK', unpack(KEYS))`);

/** (milliseconds) after which every key ends. */
export const expire = step(
  `call('HSET', meta, 'expires', '1') call('PEXPIRE', meta, ARGV[2]) expires = true`,
  { effect: "idempotent" },
);

/** (end, element) -> 1, 0 or FINISHED. Counts that have outlived their elements are dropped. */
export const push = step(
  `${ROOM}
if closed then return ${FINISHED} end
if room() == 0 then return 0 end
local front = ARGV[2] == 'front'
if front then check(attempts, 'list') end
if call(front and 'LPUSH' or 'RPUSH', items, ARGV[3]) == 1 then call('UNLINK', attempts)
elseif front then call('LPUSHX', attempts, '0') end
changed()
return 1`,
  { grows: true },
);

/** (element) that was popped and not used. It goes to the front, even of a closed or full deque. */
export const putBack = step(`
check(attempts, 'list')
if call('LPUSH', items, ARGV[2]) == 1 then call('UNLINK', attempts)
else call('LPUSHX', attempts, '0') end
changed()`);

/**
 * Follows an RPUSH in a transaction, and takes back what should not have gone in: all of it, on any
 * error. It ends no lease, since that can add at the back. (how many were pushed) -> how many stay.
 * With a second argument, none stays if all would, and the reply is -1.
 */
export const keepPushed = script(`
local pushed, length = tonumber(ARGV[2]), call('LLEN', items)
local ok, kept = pcall(function()
  ${settings("pushed")}
  local excess = cap < 0 and 0 or length + call('ZCARD', leases) - cap
  if closed or excess >= pushed then return 0 end
  if ARGV[3] and excess <= 0 then return -1 end
  if length == pushed then call('UNLINK', attempts) end
  changed()
  ${KEEP_EXPIRY}
  return pushed - math.max(excess, 0)
end)
local excess = pushed - (ok and math.max(kept, 0) or 0)
if excess > 0 then call('LTRIM', items, 0, -excess - 1) end
return ok and kept or redis.error_reply(kept.err or kept)`);

/** (end) -> an element, 0 or FINISHED. */
export const pop = step(`${NOTHING}${FIT}
local front, counted = ARGV[2] == 'front', call('LLEN', attempts)
if allowed ~= '' then fit(#(call('LINDEX', items, front and '0' or '-1') or '')) end
local element = call(front and 'LPOP' or 'RPOP', items)
if not element then return nothing() end
if counted > 0 and (front or counted > call('LLEN', items)) then
  call(front and 'LPOP' or 'RPOP', attempts)
end
changed()
return element`);

/** (count, optionally bytes) -> a page, as pages.ts reads it, of what it removed from the front. */
export const popMany = step(`${PAGE}${FIT}
check(attempts, 'list')
local read, _, bytes = page(items, 0, tonumber(ARGV[2]), tonumber(ARGV[3]))
fit(bytes)
if read[1] > 0 then
  call('LTRIM', items, read[1], -1)
  call('LTRIM', attempts, read[1], -1)
  changed()
end
return read`);

/** -> the first page of the elements. If there are more, all are copied to the extra key. */
export const readFirst = query(`${PAGE}
local read = page(items, 0, math.huge)
if read[2] == 1 then
  call('COPY', items, KEYS[#KEYS], 'REPLACE')
  call('PEXPIRE', KEYS[#KEYS], ${SNAPSHOT_MS})
end
return read`);

/** (index) -> that page of the copy in the extra key, or 0 if it is gone. The last deletes it. */
export const readNext = script(
  `${PAGE}
local copy = KEYS[#KEYS]
if not check(copy, 'list') then return 0 end
local read = page(copy, tonumber(ARGV[2]), math.huge)
if read[2] == 1 then call('PEXPIRE', copy, ${SNAPSHOT_MS}) else call('UNLINK', copy) end
return read`,
  { effect: "none" },
);

/** -> every element, in one page of any size. */
export const readWhole = query(`
local elements = call('LRANGE', items, 0, -1)
return { #elements, 0, { cmsgpack.pack(elements) } }`);

/** (index) -> an element, or 0. */
export const peek = query(`${FIT}
local element = call('LINDEX', items, ARGV[2])
fit(#(element or ''))
return element or 0`);

/** (element) -> 1 or 0. */
export const contains = query(`return call('LPOS', items, ARGV[2]) and 1 or 0`);

export const size = query(`return call('LLEN', items)`);

/** -> how many more elements it would take, or -1 for any number. */
export const room = query(`${ROOM} return closed and 0 or cap < 0 and -1 or room()`);

export const isClosed = query(`return closed and 1 or 0`);

/** It ends no lease first, so it works whatever has become of the keys that it deletes. */
export const clear = script(`${settings()}
call('UNLINK', items, attempts, leases, held, delayed)
call('HDEL', meta, 'due')
changed()
${KEEP_EXPIRY}`);

export const close = step(`call('HSET', meta, 'closed', '1') ${MARK_CLOSED} changed()`, {
  effect: "idempotent",
});

/**
 * Asks for a signal at the next change. -> [whether a take would end its wait, whether a put would,
 * milliseconds until a lease may end or -1, the id of the last signal].
 */
export const watch = query(`${ROOM}${NOTHING}
local last = call('XREVRANGE', signal, '+', '-', 'COUNT', '1')[1]
local state = {
  (call('LLEN', items) > 0 or nothing() == ${FINISHED}) and 1 or 0,
  (closed or room() > 0) and 1 or 0,
  due and math.max(1, math.ceil((due - now()) / 1000)) or -1,
  last and last[1] or '0',
}
if not watched then call('HSET', meta, 'watched', '1') end
return state`);
