// What all the threads of a process share, and any of them can change for the rest.

import { isGranted } from "./permissions.ts";

export interface Change {
  /** Such as "the umask". */
  readonly what: string;
  readonly undo: () => void;
}

type FindChanges = () => Change[];

/** Notes the working directory, the environment and the umask. Finding changes never throws. */
export function saveProcessState(): FindChanges {
  const parts = [saveDirectory, saveEnvironment, saveUmask].map((save) => attempt(save));
  return () => parts.flatMap((findChanges) => (findChanges && attempt(findChanges)) ?? []);
}

/** Whether the change could be undone. */
export function tryUndo({ undo }: Change): boolean {
  return attempt(() => (undo(), true)) ?? false;
}

/** A directory can have been removed, for one. */
function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

function saveDirectory(): FindChanges | undefined {
  const saved = process.cwd();
  if (!isGranted({ name: "read", path: saved })) return undefined;
  const change = { what: "the working directory", undo: () => process.chdir(saved) };
  return () => attempt(() => process.cwd()) === saved ? [] : [change];
}

function saveEnvironment(): FindChanges | undefined {
  if (!isGranted({ name: "env" })) return undefined;
  const read = () => new Map(Object.entries(process.env)), saved = read();
  return () => {
    const now = read();
    return [...new Set([...saved.keys(), ...now.keys()])]
      .filter((name) => saved.get(name) !== now.get(name))
      .map((name) => ({
        what: `the variable ${JSON.stringify(name)}`,
        undo: () => saved.has(name) ? process.env[name] = saved.get(name) : removeVariable(name),
      }));
  };
}

function saveUmask(): FindChanges | undefined {
  if (!isGranted({ name: "sys", kind: "umask" } as Deno.PermissionDescriptor)) return undefined;
  const saved = process.umask(), change = { what: "the umask", undo: () => process.umask(saved) };
  return () => process.umask() === saved ? [] : [change];
}

/** Keeps a variable from every thread. */
export function removeVariable(name: string): void {
  delete process.env[name];
}
