import { RUNTIME } from "../../spec/tools/runner/platform.ts";
import { obstacle } from "./server.ts";

function isRequired(): boolean {
  const variable = "CLOISTER_REQUIRE_REDIS";
  const readable = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  return readable && Deno.env.get(variable) === "1";
}

/** Why the Redis tests cannot run here, if they cannot. Deno starts the other runtimes' server. */
export const hindrance = RUNTIME === "deno" ? obstacle() : undefined;
export const ignore = hindrance !== undefined;
/** CI sets the variable, so that it cannot pass by ignoring these tests. */
export const required = RUNTIME === "deno" && isRequired();

/** The client reads the environment as it loads, so only a test that runs may import it. */
export const loadRedis = () => import("../../lib/redis/mod.ts");
export const loadClient = () => import("npm:@redis/client@^6.4.0");
