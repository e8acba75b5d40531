// Facts about the machine. They are exact when permissions allow, and nothing here prompts.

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
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "hostname" });
  return state === "granted" ? Deno.hostname() : undefined;
}

function readText(path: string): string {
  if (RUNTIME === "deno") return Deno.readTextFileSync(path);
  return builtin("node:fs").readFileSync(path, "utf8");
}

/** `accessibleThreads` also reflects a cgroup's quota, which the affinity list does not. */
function readTopology(accessibleThreads: number): Omit<Machine, "hostname"> | undefined {
  if (RUNTIME === "browser" || (RUNTIME === "deno" && !hasAllPermissions())) return undefined;
  try {
    const online = parseCpuList(readText(`${CPU_DIRECTORY}/online`));
    const status = readText("/proc/self/status");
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
    .every((name) => Deno.permissions.querySync({ name }).state === "granted");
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
    readText(`${CPU_DIRECTORY}/cpu${cpu}/topology/thread_siblings_list`);
  return new Set(cpus.map(siblings)).size;
}

/** The bytes left on this thread's stack, to a page: each argument of a call takes one slot. */
export function measureStack(): number {
  const fits = (pages: number): boolean => {
    try {
      Reflect.apply(() => {}, undefined, new Array(pages * PAGE_BYTES / STACK_SLOT_BYTES));
      return true;
    } catch {
      return false;
    }
  };
  let step = 1;
  while (fits(step * 2)) step *= 2;
  let pages = step;
  while ((step /= 2) >= 1) if (fits(pages + step)) pages += step;
  return pages * PAGE_BYTES;
}
