// What Deno, Node and Bun share and browsers lack. Only the Redis entry point imports this.

export { Buffer, isAscii } from "node:buffer";
export { createHash, createHmac, timingSafeEqual } from "node:crypto";
export { errorMonitor } from "node:events";
export { isIP } from "node:net";
export { setTimeout as sleep } from "node:timers/promises";
