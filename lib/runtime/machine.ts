// Facts about the machine. They are exact when permissions allow, and nothing here prompts.

import { readTextFile } from "./file_system.ts";
import { isGranted } from "./permissions.ts";
import { builtin, RUNTIME } from "./platform.ts";

export interface Machine {
  readonly hostname: string;
  readonly cores: PuCount;
  readonly hardwareThreads: PuCount;
}

interface PuCount {
  readonly all: number;
  readonly accessible: number;
}

const CPU_DIRECTORY = "/sys/devices/system/cpu";
const STACK_SLOT_BYTES = 8;
const PAGE_BYTES = 4096;

/** How many hardware threads this process may use. */
export function hardwareThreads(): number {
  return navigator.hardwareConcurrency || 1;
}

export function readMachine(): Machine {
  const threads = hardwareThreads();
  const fallback = { all: threads, accessible: threads };
  return {
    hostname: readHostname() || "localhost",
    ...(readTopology(threads) ?? { cores: fallback, hardwareThreads: fallback }),
  };
}

function readHostname(): string | undefined {
  if (RUNTIME === "browser") return undefined;
  if (RUNTIME !== "deno") return builtin("node:os").hostname();
  return isGranted({ name: "sys", kind: "hostname" }) ? Deno.hostname() : undefined;
}

/** `accessibleThreads` also reflects a cgroup's quota, which the affinity list does not. */
function readTopology(accessibleThreads: number): Omit<Machine, "hostname"> | undefined {
  if (RUNTIME === "browser" || !hasAllPermissions()) return undefined;
  try {
    const online = parseCpuList(readTextFile(`${CPU_DIRECTORY}/online`));
    const status = readTextFile("/proc/self/status");
    const allowed = new Set(parseCpuList(/^Cpus_allowed_list:(.*)$/m.exec(status)![1]));
    const accessibleCores = countCores(online.filter((cpu) => allowed.has(cpu)));
    return {
      cores: { all: countCores(online), accessible: Math.min(accessibleCores, accessibleThreads) },
      hardwareThreads: { all: online.length, accessible: accessibleThreads },
    };
  } catch {
    return undefined; // Only Linux has /sys and /proc, and some sandboxes hide them.
  }
}

/** Deno opens /proc and /sys only under --allow-all. */
function hasAllPermissions(): boolean {
  return (["read", "write", "net", "env", "sys", "run", "ffi"] as const)
    .every((name) => isGranted({ name }));
}

/** Expands the kernel's notation, such as "0-3,8". */
function parseCpuList(text: string): number[] {
  return text.trim().split(",").flatMap((span) => {
    const [first, last = first] = span.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
}

/** The hardware threads of one core have the same list of siblings. */
function countCores(cpus: number[]): number {
  const siblings = (cpu: number) =>
    readTextFile(`${CPU_DIRECTORY}/cpu${cpu}/topology/thread_siblings_list`);
  return new Set(cpus.map(siblings)).size;
}

/** The bytes left on this thread's stack, to a page. */
export function measureStack(): number {
  return pagesLeft(1, true) * PAGE_BYTES;
}

/**
 * Takes `step` pages of the stack, as the arguments of a call, and measures the rest from inside that
 * call, so that no page is filled twice. Steps double until one does not fit, and then halve.
 */
function pagesLeft(step: number, isGrowing: boolean): number {
  if (step < 1) return 0;
  // Not a tail call, before which JavaScriptCore would give those pages back.
  const withRest = () => step + pagesLeft(isGrowing ? 2 * step : step / 2, isGrowing);
  try {
    return Reflect.apply(withRest, undefined, new Array(step * PAGE_BYTES / STACK_SLOT_BYTES));
  } catch {
    return pagesLeft(step / 2, false);
  }
}
