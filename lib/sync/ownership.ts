// One shared word that says whether something is still wanted: how many own it, or that it has been
// disposed of. It may get an owner again after it has had none, but disposal is for good.

const DISPOSED = -1;

/** Does nothing after disposal. */
export function addOwners(word: Int32Array, count: number): void {
  for (let owners; (owners = Atomics.load(word, 0)) !== DISPOSED;) {
    if (Atomics.compareExchange(word, 0, owners, owners + count) !== owners) continue;
    if (owners + count === 0) Atomics.notify(word, 0);
    return;
  }
}

export function markDisposed(word: Int32Array): void {
  Atomics.store(word, 0, DISPOSED);
  Atomics.notify(word, 0);
}

/** A plain read, for hot loops. It sees every disposal that happened before it. */
export function isDisposed(word: Int32Array): boolean {
  return word[0] === DISPOSED;
}

/** Resolves once it has no owner or is disposed of. It does not keep the thread alive. */
export async function whenUnowned(word: Int32Array): Promise<void> {
  for (let owners; (owners = Atomics.load(word, 0)) > 0;) {
    await Atomics.waitAsync(word, 0, owners).value;
  }
}
