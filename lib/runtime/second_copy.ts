// A module task can bring a second copy of the library to its thread: by another URL, or in a bundle
// of its own. Its collections and searches work there, but it knows nothing of the thread's locale
// or task, and the first copy cannot carry its objects to another thread.

/** Why this copy cannot speak for its thread, with the remedy. Undefined in the first copy. */
let limitation: string | undefined;

/** The classes of the later copies on this thread. */
const foreignClasses: (abstract new () => unknown)[] = [];

export function becomeSecondCopy(url: string, remedy: string): void {
  limitation = `this module task brings a second copy of the library (${url}), which knows ` +
    `nothing of its thread; ${remedy}`;
}

/** Call it before answering for the thread. `action` completes "Cannot ...". */
export function checkFirstCopy(action: string): void {
  if (limitation !== undefined) throw new Error(`Cannot ${action}: ${limitation}`);
}

export function noteSecondCopy(exports: object): void {
  foreignClasses.push(...Object.values(exports).filter((value) => value?.prototype !== undefined));
}

export function isOfSecondCopy(value: object): boolean {
  return foreignClasses.some((Class) => value instanceof Class);
}
