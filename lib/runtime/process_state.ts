// What all the threads of a process share, and any of them can change for the rest.

import { isGranted } from "./permissions.ts";

/** Puts one part back as it was, and names what had changed. */
type Restore = () => string[];

/** Notes the working directory, the environment and the umask. What it gives never throws. */
export function saveProcessState(): Restore {
  const parts = [saveDirectory, saveEnvironment, saveUmask].map((save) => attempt(save));
  return () => parts.flatMap((restore) => (restore && attempt(restore)) ?? []);
}

/** A directory can have been removed, for one. */
function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

function saveDirectory(): Restore {
  const saved = process.cwd();
  return () => {
    if (attempt(() => process.cwd()) === saved) return [];
    if (!isGranted({ name: "read", path: saved })) return [];
    process.chdir(saved);
    return ["the working directory"];
  };
}

function saveEnvironment(): Restore | undefined {
  if (!isGranted({ name: "env" })) return undefined;
  const read = () => new Map(Object.entries(process.env)), saved = read();
  return () => {
    const now = read();
    const changed = [...new Set([...saved.keys(), ...now.keys()])]
      .filter((name) => saved.get(name) !== now.get(name));
    for (const name of changed) {
      if (saved.has(name)) process.env[name] = saved.get(name);
      else delete process.env[name];
    }
    return changed.map((name) => `the variable ${JSON.stringify(name)}`);
  };
}

function saveUmask(): Restore | undefined {
  if (!isGranted({ name: "sys", kind: "umask" } as Deno.PermissionDescriptor)) return undefined;
  const saved = process.umask();
  return () => process.umask(saved) === saved ? [] : ["the umask"];
}

/** Keeps a variable from every thread. */
export function removeVariable(name: string): void {
  delete process.env[name];
}
