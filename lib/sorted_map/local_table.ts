import type { Compare } from "../comparator.ts";
import type { EltType } from "../codec/elt_type.ts";
import { LocalGuard } from "../sync/guard.ts";
import { LocalArena, LocalCodec } from "../memory/local_arena.ts";
import { type Builder, wordsFor } from "./builder.ts";
import { type LocalSeek, localSeeks, seekLocalString } from "./descent.ts";
import { Table } from "./table.ts";
import type { Path } from "./tree.ts";

/** The entries of a local map. */
export class LocalTable<K, V> extends Table<K, V> {
  declare readonly arena: LocalArena;
  declare readonly keys: LocalCodec<K>;
  declare readonly values: LocalCodec<V>;
  /** `compare` without the check of its result, if there is such a function. It saves a call. */
  readonly #unchecked: Compare<K>;
  #seek: LocalSeek | undefined = undefined;

  constructor(keyType: EltType, valType: EltType, compare: Compare<K>, unchecked?: Compare<K>) {
    super({
      guard: new LocalGuard(),
      arena: new LocalArena(),
      keys: new LocalCodec(keyType, "keys"),
      values: new LocalCodec(valType, "values"),
      keyType,
      compare,
    });
    this.#unchecked = unchecked ?? compare;
  }

  protected seekString(key: K & string, path: Path): boolean {
    return seekLocalString(this.tree, this.keys, key, path);
  }

  protected seekByComparator(key: K, path: Path): boolean {
    this.#seek ??= localSeeks.for(this.#unchecked);
    return this.#seek(this.tree, this.keys, this.#unchecked, key, path);
  }

  keyAt(entry: number): K {
    return this.keys.loadAt(this.arena, entry);
  }

  valueAt(entry: number): V {
    return this.values.loadAt(this.arena, entry + 1);
  }

  override clear(): void {
    super.clear();
    this.keys.reset();
    this.values.reset();
  }

  override rebuild(
    action: string,
    size: number,
    fill: (builder: Builder<K, V>) => boolean,
  ): boolean {
    if (this.size === 0) this.arena.reserve(wordsFor(size));
    return super.rebuild(action, size, fill);
  }
}
