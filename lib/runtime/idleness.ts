// Whether the process as a whole is waiting rather than computing.

import { RUNTIME } from "./platform.ts";

const SAMPLE_MS = 500;
/** Of one core. */
const IDLE_SHARE = 0.25;

let sample = { at: 0, cpuMs: 0, idle: false };

/** It speaks of the time between earlier calls, so ask regularly. A browser does not tell. */
export function processIsIdle(): boolean {
  const at = performance.now();
  if (RUNTIME !== "browser" && at - sample.at >= SAMPLE_MS) {
    const { user, system } = globalThis.process.cpuUsage();
    const cpuMs = (user + system) / 1000;
    sample = { at, cpuMs, idle: cpuMs - sample.cpuMs < (at - sample.at) * IDLE_SHARE };
  }
  return sample.idle;
}
