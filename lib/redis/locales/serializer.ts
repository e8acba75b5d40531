// How a RedisDeque reaches another thread or machine, where it opens connections of its own.

import { defineSerializer } from "../../locale/transport/serializers.ts";
import { IS_BUNDLED } from "../../runtime/bundles/packaging.ts";
import type { Endpoint } from "../connection/endpoint.ts";
import type { ConnectionSettings } from "../connection/settings.ts";
import { attachDeque, handleOf, RedisDeque } from "../redis_deque.ts";

/** In a bundle it would be the whole program, so there a thread must have loaded this itself. */
export const SERIALIZER_URL: string | undefined = IS_BUNDLED ? undefined : import.meta.url;

const MARK = "cloister:redis";

/** The way to a Redis. The settings may hold a password, and so must never be put in a message. */
export interface RedisLocation {
  readonly [MARK]: ConnectionSettings;
  readonly identity: string;
}

export function locationOf(endpoint: Endpoint): RedisLocation {
  return { [MARK]: endpoint.settings(), identity: endpoint.identity };
}

/** Whether `object` is the way to the group's own Redis. It throws for one that may not be sent. */
export function isGroupRedis(action: string, object: object, group: () => RedisLocation): boolean {
  if (!Object.hasOwn(object, MARK)) return false;
  const { [MARK]: connection, identity } = object as RedisLocation;
  if (identity === group().identity) return true;
  if (typeof connection === "string" && new URL(connection).password === "") return false;
  throw new TypeError(
    `Cannot ${action}: it holds a RedisDeque on another server than the group's, whose login ` +
      "would be readable in Redis; open it as the locales were joined, or inside the task",
  );
}

/** One for each deque, so that a thread does not connect again for every task. */
const attached = new Map<string, RedisDeque>();

defineSerializer("RedisDeque", (value) => value instanceof RedisDeque, (deque) => {
  const { connection, identity, ...settings } = handleOf(deque);
  return { settings, location: { [MARK]: connection, identity } };
}, ({ settings, location: { [MARK]: connection, identity } }) => {
  const key = JSON.stringify([settings, connection]), known = attached.get(key);
  if (known !== undefined) return known;
  const deque = attachDeque({ ...settings, connection, identity });
  // Later tasks share it, and it keeps no thread alive, so a task's `await using` leaves it open.
  Object.defineProperty(deque, Symbol.asyncDispose, { value: () => Promise.resolve() });
  attached.set(key, deque);
  return deque;
}, SERIALIZER_URL);
