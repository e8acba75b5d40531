import type { Compare } from "../comparator.ts";
import { isBox } from "../memory/cell.ts";
import { checkElement, type EltType } from "../codec/elt_type.ts";
import { Heap } from "../memory/heap.ts";
import { StampedLock } from "../sync/stamped_lock.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
import { type KeyReader, seekBy } from "./descent.ts";
import { ABSENT, MapStore } from "./store.ts";
import { Path } from "./tree.ts";

/** After this many reads have met a writer, a reader queues for the lock. */
const OPTIMISTIC_TRIES = 4;

/** Strings are compared where they lie, which looks up words 2.8x as fast as decoding them. */
const ADDRESSES: KeyReader<number> = { keyAt: (entry) => entry };

/** The entries of a shared map. */
export class SharedStore<K, V> extends MapStore<K, V> {
  declare readonly guard: StampedLock;
  declare readonly arena: Heap;
  declare readonly keys: SharedCodec<K>;
  declare readonly values: SharedCodec<V>;
  /** One will do, since no operation on a shared map can run inside another. */
  readonly path = new Path();
  readonly #compareInPlace: (entry: number, key: string) => number;

  constructor(buffer: SharedArrayBuffer, keyType: EltType, valType: EltType, compare: Compare<K>) {
    const arena = new Heap(buffer);
    const keys = new SharedCodec<K>(arena, keyType);
    const values = new SharedCodec<V>(arena, valType);
    super(new StampedLock(arena), arena, keys, values, keyType, valType, compare);
    this.#compareInPlace = (entry, key) => keys.compareString(arena.cells[entry], key);
  }

  protected seekString(key: string, path: Path): boolean {
    return seekBy(this.tree, ADDRESSES, this.#compareInPlace, key, path);
  }

  protected seekByComparing(key: K, path: Path): boolean {
    return seekBy(this.tree, this, this.compare, key, path);
  }

  keyAt(entry: number): K {
    return this.keys.load(this.arena.cells[entry]);
  }

  valueAt(entry: number): V {
    return this.values.load(this.arena.cells[entry + 1]);
  }

  override replaceIfChanged(action: string, value: V): void {
    const encoded = this.values.prepare(action, value);
    if (this.values.isStored(this.arena.cells[this.path.entry + 1], value, encoded)) return;
    this.replaceCell(this.values.storePrepared(action, value, encoded));
  }

  /** A `Buffer` comes back as a plain `Uint8Array`, so the comparator must take one of those. */
  override checkKey(action: string, key: K): void {
    super.checkKey(action, key);
    if (key instanceof Uint8Array) this.compare(new Uint8Array(key) as K, key);
  }

  /**
   * Numbers and strings in the default order are looked up without the lock, which doubles two
   * readers' rate. Such a descent runs none of the user's code, and ends whatever garbage it reads.
   */
  override lookUp(action: string, key: K, wantsValue: boolean): V | undefined | typeof ABSENT {
    const lock = this.guard;
    checkElement(action, this.keyType, key);
    for (let tries = 0; tries < OPTIMISTIC_TRIES && this.hasDefaultOrder; tries++) {
      const stamp = lock.beginOptimisticRead();
      if (stamp === -1) break;
      const found = this.seekPlain(key, this.path);
      if (found === undefined) break;
      const cell = found && wantsValue ? this.arena.cells[this.path.entry + 1] : 0;
      const note = this.values.noteOf(cell);
      // A writer came by, so nothing that was read counts.
      if (!lock.isUnchanged(stamp)) continue;
      if (!found) return ABSENT;
      if (!isBox(cell)) return cell as V;
      // The cell and its length were good, but its blob may be freed and reused while we decode it.
      try {
        const value = this.values.unbox(cell, note);
        if (lock.isUnchanged(stamp)) return value;
      } catch (error) {
        if (lock.isUnchanged(stamp)) throw error;
      }
    }
    return super.lookUp(action, key, wantsValue);
  }
}
