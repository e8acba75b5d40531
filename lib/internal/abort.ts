// Any number of calls may share a signal. They share one listener too, since a runtime searches its
// list of listeners at each change, and Node warns when that is long.

const watchers = new WeakMap<EventTarget, Set<() => void>>();

function tellWatchers(this: AbortSignal): void {
  for (const watcher of watchers.get(this)!) watcher();
}

/** Has `watcher`, which must not throw, called when `signal` aborts. */
export function watchAbort(signal: AbortSignal | undefined, watcher: () => void): void {
  if (signal === undefined) return;
  if (!watchers.has(signal)) watchers.set(signal, new Set());
  if (watchers.get(signal)!.add(watcher).size === 1) signal.addEventListener("abort", tellWatchers);
}

export function unwatchAbort(signal: AbortSignal | undefined, watcher: () => void): void {
  const all = signal && watchers.get(signal);
  if (all?.delete(watcher) && all.size === 0) signal!.removeEventListener("abort", tellWatchers);
}
