// Modules that a thread loads while it runs: those of module tasks, and of serializers.

type Exports = Record<string, unknown>;

const loaded = new Map<string, Exports>();

/** Importing a loaded module again would cost a turn of the event loop. */
export function loadedModule(url: string): Exports | undefined {
  return loaded.get(url);
}

export async function loadModule(url: string): Promise<Exports> {
  // The comments tell bundlers that the address is known only when the program runs.
  const exports: Exports = await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
  loaded.set(url, exports);
  return exports;
}
