// How a RedisDeque reaches another thread or machine, where it opens connections of its own.

import { defineSerializer } from "../../locale/transport/serializers.ts";
import { IS_BUNDLED } from "../../runtime/bundles/packaging.ts";
import type { Endpoint } from "../connection/endpoint.ts";
import type { ConnectionSettings } from "../connection/settings.ts";
import { attachDeque, handleOf, RedisDeque } from "../redis_deque.ts";

/** In a bundle it would be the whole program, so there a thread must have loaded this itself. */
export const SERIALIZER_URL: string | undefined = IS_BUNDLED ? undefined : import.meta.url;

const MARK = "cloister:redis";

/** The way to a Redis. The recipe may hold a password, and so must never be put in a message. */
export interface Home {
  readonly [MARK]: ConnectionSettings;
  readonly place: string;
}

export function homeOf(endpoint: Endpoint): Home {
  return { [MARK]: endpoint.settings(), place: endpoint.identity };
}

/** Whether `object` is the way to the group's own Redis. It throws for one that may not be sent. */
export function isGroupHome(action: string, object: object, group: () => Home): boolean {
  if (!Object.hasOwn(object, MARK)) return false;
  const { [MARK]: recipe, place } = object as Home;
  if (place === group().place) return true;
  if (typeof recipe === "string" && new URL(recipe).password === "") return false;
  throw new TypeError(
    `Cannot ${action}: it holds a RedisDeque on another server than the group's, whose login ` +
      "would be readable in Redis; open it as the locales were joined, or inside the task",
  );
}

/** One for each deque, so that a thread does not connect again for every task. */
const attached = new Map<string, RedisDeque>();

defineSerializer("RedisDeque", (value) => value instanceof RedisDeque, (deque) => {
  const { connection: recipe, identity: place, ...settings } = handleOf(deque);
  return { settings, home: { [MARK]: recipe, place } };
}, ({ settings, home: { [MARK]: recipe, place } }) => {
  const key = JSON.stringify([settings, recipe]), known = attached.get(key);
  if (known !== undefined) return known;
  const deque = attachDeque({ ...settings, connection: recipe, identity: place });
  // Later tasks share it, and it keeps no thread alive, so a task's `await using` leaves it open.
  Object.defineProperty(deque, Symbol.asyncDispose, { value: () => Promise.resolve() });
  attached.set(key, deque);
  return deque;
}, SERIALIZER_URL);
