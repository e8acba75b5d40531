import { ConcurrentModificationError } from "../errors.ts";
import { reserveStack } from "../runtime/stack.ts";

/**
 * Brackets each operation on a collection. `action` completes "Cannot ...". An operation runs all
 * of the user's code (callbacks, comparators, getters) before its first write, so whatever that
 * code does, the collection is whole.
 */
export interface Guard {
  beginRead(action: string): void;
  beginWrite(action: string): void;
  end(): void;
}

/** The guard of a local collection: a callback may read it, but not change it. */
export class LocalGuard implements Guard {
  /** How many operations have begun and not ended. */
  depth = 0;

  beginRead(): void {
    this.depth++;
  }

  beginWrite(action: string): void {
    if (this.depth !== 0) {
      throw new ConcurrentModificationError(
        `Cannot ${action}: a callback or comparator must not change the collection that called it`,
      );
    }
    reserveStack();
    this.depth = 1;
  }

  end(): void {
    this.depth--;
  }
}

interface Guarded {
  readonly guard: Guard;
}

export function reading<S extends Guarded, R>(
  store: S,
  action: string,
  operation: (store: S) => R,
): R {
  store.guard.beginRead(action);
  try {
    return operation(store);
  } finally {
    store.guard.end();
  }
}

export function writing<S extends Guarded, R>(
  store: S,
  action: string,
  operation: (store: S) => R,
): R {
  store.guard.beginWrite(action);
  try {
    return operation(store);
  } finally {
    store.guard.end();
  }
}
